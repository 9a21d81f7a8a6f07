#include <gtest/gtest.h>

#include "libmatching/estimator.h"
#include "support/expect_error.h"
#include "support/rounds.h"

namespace libmatching::testing {
namespace {

using PerObservable = std::vector<std::uint64_t>;

TEST(StreamCounter, CountsByObservableAndDiscardsAsItsDecoderWould) {
    constexpr std::size_t kShots = 400;
    const ErrorModel model = rounds_model(2, 30, 0.04);
    StreamDecoder decoder(model, {3, 2});
    const std::size_t width = bytes_for(model.num_detectors());
    std::vector<std::uint8_t> detectors(kShots * width), actual(kShots), prediction(2);
    Sampler(model).sample({1, 0, kShots}, detectors.data(), actual.data());
    PerObservable by_mistakes(4);  // By the mask of the observables that were predicted wrongly.
    for (std::size_t shot = 0; shot < kShots; ++shot) {
        decoder.push_packed(&detectors[shot * width], model.num_detectors());
        decoder.finish(prediction);
        ++by_mistakes[(prediction[0] + 2 * prediction[1]) ^ actual[shot]];
    }
    ASSERT_GT(*std::min_element(by_mistakes.begin(), by_mistakes.end()), 0U);

    EstimateOptions options;
    options.commit = 3;
    options.buffer = 2;
    const Estimator plain(model, options);
    const Counts all = plain.count(detectors.data(), actual.data(), kShots, 2);
    EXPECT_EQ(all.errors, kShots - by_mistakes[0]);
    EXPECT_EQ(all.errors_by_observable,
              (PerObservable{by_mistakes[1] + by_mistakes[3], by_mistakes[2] + by_mistakes[3]}));
    EXPECT_EQ(plain.count({1, 0, 0}, 1, UINT64_MAX).errors_by_observable, (PerObservable{0, 0}));
    const Counts sampled = plain.count({1, 0, kShots}, 2, UINT64_MAX);

    options.postselected_observables = {1};
    const Estimator selective(model, options);
    const Counts kept = selective.count(detectors.data(), actual.data(), kShots, 2);
    EXPECT_EQ(kept.shots, kShots);
    EXPECT_EQ(kept.discards, by_mistakes[2] + by_mistakes[3]);
    EXPECT_EQ(kept.errors, by_mistakes[1]);
    EXPECT_EQ(kept.errors_by_observable, (PerObservable{by_mistakes[1], 0}));
    EXPECT_EQ(selective.count({1, 0, kShots}, 1, UINT64_MAX).discards, sampled.errors_by_observable[1]);

    options.postselected_observables = {2};
    EXPECT_TRUE(throws("cannot post-select observable 2", [&] { Estimator(model, options); }));
}

TEST(StreamCounter, IsChosenWhereAskedForOrWhereALongModelCanBeWindowed) {
    const auto is_chosen = [](const ErrorModel& model, std::optional<bool> stream,
                              std::optional<std::size_t> commit = {}) {
        EstimateOptions options;
        options.stream = stream;
        options.commit = commit;
        return Estimator(model, options).num_rounds_streamed().has_value();
    };
    const ErrorModel brief = rounds_model(2, 30, 0.04);
    const ErrorModel lengthy = rounds_model(2, 300'000, 0.04);
    EXPECT_FALSE(is_chosen(brief, {}));
    EXPECT_TRUE(is_chosen(brief, true));
    EXPECT_TRUE(is_chosen(brief, {}, 3));
    EXPECT_TRUE(is_chosen(lengthy, {}));
    EXPECT_FALSE(is_chosen(lengthy, false));
    EXPECT_TRUE(throws("are for streams", [&] { is_chosen(brief, false, 3); }));

    const auto with_huge_periods = [](const std::string& count) {
        return ErrorModel::parse("repeat " + count + " {\nerror(0.1) D0 L0\nshift_detectors 8000000\n}");
    };
    EXPECT_FALSE(is_chosen(with_huge_periods("2"), {}));
    EXPECT_TRUE(throws("a part at a time", [&] { is_chosen(with_huge_periods("2"), true); }));
    EXPECT_TRUE(throws("a part at a time", [&] { is_chosen(with_huge_periods("9"), {}); }));
}

}  // namespace
}  // namespace libmatching::testing
