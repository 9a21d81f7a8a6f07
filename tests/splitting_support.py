"""What the tests of splitting share."""

import math

from libmatching import estimate


def split(case, precision=0.05, seed=1, **options):
    return estimate(case.model, prior=case.prior, precision=precision, splitting=True, seed=seed, **options)


def assert_agrees(result, truth, error_of_truth=0):
    assert result.method == "splitting" and not result.caveats
    assert abs(math.log(result.logical_error_rate / truth)) < 3.5 * math.hypot(result.relative_error, error_of_truth)


def assert_agrees_with_direct_sampling(case, **options):
    direct = estimate(case.model, prior=case.prior, precision=0.05, splitting=False, seed=1, **options)
    assert direct.errors >= 380 * (1 - direct.logical_error_rate)
    assert_agrees(split(case, **options), direct.logical_error_rate, direct.relative_error)


def assert_is_near(result, rate, share, error_of_rate=0.0, error_of_share=0.01):
    assert result.method == "splitting" and not [each for each in result.caveats if "decoder warns" not in each]
    assert abs(math.log(result.logical_error_rate / rate)) < 3.5 * math.hypot(result.relative_error, error_of_rate)
    assert abs(math.log(result.share_kept / share)) < 3.5 * error_of_share
