"""Decoders for sinter. Importing this module imports sinter."""

import sinter
import stim

from libmatching import _models
from libmatching._modes import Mode, Predictor
from libmatching._types import Bits


class CompiledDecoder(sinter.CompiledDecoder):
    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self._predictor.predict(bit_packed_detection_event_data)


class Decoder(sinter.Decoder):
    def __init__(self, mode: Mode) -> None:
        self._mode = mode

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        # Where Stim cannot decompose every error, sinter hands over a model with none decomposed.
        return CompiledDecoder(Predictor(_models.of_model(dem).parse(decompose=True), self._mode))
