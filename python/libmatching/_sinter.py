"""Decoders for sinter. Importing this module imports sinter."""

import pathlib

import numpy as np
import sinter
import stim

from libmatching import _models
from libmatching._modes import Mode, Predictor
from libmatching._types import Bits

_BYTES_AT_A_TIME = 1 << 20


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

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: pathlib.Path,
        dets_b8_in_path: pathlib.Path,
        obs_predictions_b8_out_path: pathlib.Path,
        tmp_dir: pathlib.Path,
    ) -> None:
        """Before 1.15, sinter requires this of every decoder."""
        predictor = Predictor(_models.of_model_file(dem_path).parse(decompose=True), self._mode)
        width = (num_dets + 7) // 8
        step = max(_BYTES_AT_A_TIME // (width + 1), 1)
        with open(dets_b8_in_path, "rb") as shots, open(obs_predictions_b8_out_path, "wb") as predictions:
            for first in range(0, num_shots, step):
                count = min(step, num_shots - first)
                if len(data := shots.read(count * width)) < count * width:
                    raise ValueError(f"{dets_b8_in_path} ends before its {num_shots} shots do")
                rows = np.frombuffer(data, dtype=np.uint8).reshape(count, width)
                predictions.write(predictor.predict(rows, first_shot_number=first).tobytes())
