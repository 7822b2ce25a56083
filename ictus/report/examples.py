"""A few aligned test utterances, chosen and drawn for the report."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from ictus.features.store import FeatureSet
from ictus.io.data_dir import DataDir
from ictus.io.textgrid import read_textgrid
from ictus.report.utterance import draw_utterance

_IDEAL_FRAMES = 360  # fills the width of the page


@dataclass(frozen=True)
class Example:
    """A drawn utterance and its transcript."""

    utterance: str
    text: str
    drawing: Markup


def draw_examples(data_dir: Path, textgrids: Path, count: int) -> list[Example]:
    """Draw up to `count` of the utterances that have a TextGrid."""
    aligned = {path.stem for path in textgrids.glob("*.TextGrid")}
    if not aligned or count < 1:
        return []
    features = FeatureSet.load(data_dir)
    utterances = {utterance.id: utterance for utterance in DataDir.load(data_dir).utterances}
    rate = features.options.sample_rate
    examples = []
    for name in choose(aligned & set(features.ids), features.num_frames, features.speaker)[:count]:
        tiers = read_textgrid(textgrids / f"{name}.TextGrid")
        drawing = draw_utterance(
            utterances[name].read(rate),
            rate,
            features.tracks(name).f0_hz,
            {tier: tiers[tier] for tier in ("syllables", "words") if tier in tiers},
            shading=tiers.get("stress", ()),
            frame_shift_s=features.options.frame_shift_s,
            first_frame_s=features.options.grid.length / rate / 2,
        )
        examples.append(Example(name, " ".join(utterances[name].words), drawing))
    return examples


def choose(
    utterances: Collection[str], num_frames: Mapping[str, int], speakers: Mapping[str, str]
) -> list[str]:
    """Rank utterances by how well they fit the page, taking each speaker's best first."""
    ranked = sorted(utterances, key=lambda u: (abs(num_frames[u] - _IDEAL_FRAMES), u))
    best = {speakers[utterance]: utterance for utterance in reversed(ranked)}
    return sorted(ranked, key=lambda utterance: best[speakers[utterance]] != utterance)
