// Simulates a repetition code, and checks the decoder against a majority vote.
#include <libmatching/libmatching.h>

#include <iostream>
#include <random>
#include <vector>

int main() try {
    using namespace libmatching;
    constexpr NodeId kQubits = 7;

    // Check i compares qubits i and i + 1. Qubit 0 has the only fault id.
    Graph graph;
    graph.add_edge({0, kBoundary, 1.0, {0}});
    for (NodeId qubit = 1; qubit < kQubits; ++qubit)
        graph.add_edge({qubit - 1, qubit + 1 < kQubits ? qubit : kBoundary});
    const Decoder decoder(graph);

    std::mt19937 random(1);
    std::bernoulli_distribution flips(0.2);
    std::vector<NodeId> defects;
    std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
    int failures = 0;
    int outvoted = 0;
    for (int shot = 0; shot < 10000; ++shot) {
        std::vector<bool> error(kQubits);
        NodeId weight = 0;
        defects.clear();
        for (NodeId qubit = 0; qubit < kQubits; ++qubit) {
            error[qubit] = flips(random);
            weight += error[qubit];
            if (qubit > 0 && error[qubit] != error[qubit - 1]) defects.push_back(qubit - 1);
        }
        decoder.decode(defects, prediction);
        failures += (prediction[0] == 1) != error[0];
        outvoted += 2 * weight > kQubits;
    }
    std::cout << "libmatching " << version() << ": " << failures << " logical errors in 10000 shots\n";
    return failures == outvoted ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
