#include <exception>

#include "bindings.h"

namespace {

/// The loader allocates a shared library's thread-local data at its first use, and aborts if it cannot. Left alone,
/// the C++ runtime's would be first used by the exception that reports that memory has run out.
void allocate_thread_local_data() {
    [[maybe_unused]] const volatile int of_runtime = std::uncaught_exceptions();
    [[maybe_unused]] const volatile double of_module = libmatching::bindings::Interruptible::deadline;
}

}  // namespace

NB_MODULE(_core, module) {
    using namespace libmatching;
    using namespace libmatching::bindings;
    allocate_thread_local_data();
    // Decoders that are still referenced when the interpreter exits are no leak.
    nb::set_leak_warnings(false);
    nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
        try {
            std::rethrow_exception(thrown);
        } catch (const NoSolution& error) {
            const nb::object type = nb::module_::import_("libmatching").attr("NoSolutionError");
            PyErr_SetString(type.ptr(), error.what());
        } catch (const Error& error) {
            PyErr_SetString(PyExc_ValueError, error.what());
        } catch (const std::bad_alloc& error) {
            const bool says_more = typeid(error) != typeid(std::bad_alloc);
            PyErr_SetString(PyExc_MemoryError, says_more ? error.what() : "out of memory");
        }
    });
    module.attr("VERSION") = version();
    module.attr("SOLVER") = syndrome_graph_solver();
    module.attr("MAX_NODES") = kMaxNodes;
    module.attr("MAX_MODEL_BYTES") = kMaxModelBytes;
    module.attr("MAX_FAULT_IDS") = kMaxFaultIds;
    module.attr("MAX_EDGES") = kMaxEdges;
    module.attr("MAX_GAP_DECIBELS") = kMaxGapDecibels;
    module.attr("SHOTS_FOR_A_BOUND") = kShotsForABound;
    module.attr("REPLICAS_PER_WAVE") = kReplicasPerWave;
    module.def("cores_allowed", cores_allowed);
    module.def("set_seconds_left", [](double seconds) { Interruptible::deadline = Interruptible::now() + seconds; });
    module.def("seconds_left", [] { return Interruptible::deadline - Interruptible::now(); });
    nb::class_<GraphHandle> graph = bind_graph(module);
    bind_decoding(module, graph);
    bind_shots(module, graph);
    bind_estimates(module);
    bind_rates(module);
    bind_streams(module);
}
