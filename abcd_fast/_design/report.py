"""A design as text that a biologist can read."""

from __future__ import annotations

import textwrap

from .._base.checks import thread_count
from .._base.job import Job
from .._base.names import positions_by_name
from .._base.text import counted, text_table
from .._model import Intervention
from .._posterior import Posterior, basis_of
from .doses import scale_of
from .problem import NO_ENTROPY
from .promise import overpromise_note
from .reasons import edge_reasons
from .scored_batch import ScoredBatch

COLUMNS = ("Samples", "Intervention", "From its mean", "Should settle")
COLLAPSED = "a few of the DAGs hold nearly all the weight"


def describe(design: ScoredBatch) -> str:
    notes = (textwrap.fill(note, 100) for note in closing_notes(design))
    return "\n".join([heading(design), "", text_table(COLUMNS, table_rows(design), "><<<"), "", *notes])


def heading(design: ScoredBatch) -> str:
    topics = [question.description for question in design._problem.questions]
    topic = " and ".join(topics) if len(topics) <= 2 else f"{topics[0]} and {len(topics) - 1} more answers"
    cost = "" if design.cost == design.n_samples else f", at a cost of {design.cost:,.10g}"
    size = f"{counted(design.n_samples, 'sample')} of {counted(len(design.counts), 'intervention')}"
    return f"{size}{cost}, to learn {topic}"


def table_rows(design: ScoredBatch) -> list[tuple[str, ...]]:
    scale, positions = scale_of(design.posterior), positions_by_name(design.posterior.names)
    with Job(thread_count(None)) as job:
        reasons = edge_reasons(design._problem, design.counts, 2, job)
    rows: list[tuple[str, ...]] = []
    for arm, n in design.counts.items():
        shifts = [
            scale.strength(positions[x], value) for x, value in zip(arm.targets, arm.values, strict=True)
        ]
        why = "; ".join(reason.description for reason in reasons[arm])
        rows.append((f"{n:,}", instruction(arm), ", ".join(f"{shift:+.1f} sd" for shift in shifts), why))
    return rows


def instruction(arm: Intervention) -> str:
    is_untried = arm.soft and arm.targets and arm.condition is None
    return f"{arm} with {'new reagents' if arm.targets[1:] else 'a new reagent'}" if is_untried else str(arm)


def closing_notes(design: ScoredBatch) -> list[str]:
    gains = _gain_notes(design) if design.error_before is None else _error_notes(design)
    return [*gains, _model_note(design.posterior)]


def _model_note(posterior: Posterior) -> str:
    kind = (
        "hard interventions"
        if posterior.model == "hard"
        else "soft interventions, which may be weak or leaky"
    )
    hidden = counted(posterior.n_hidden, "hidden cause") if posterior.n_hidden else "no hidden cause"
    return f"Model: {kind}, and {hidden}."


def _error_notes(design: ScoredBatch) -> list[str]:
    notes = [
        f"Expected error: {design.error_before:.3g} now, and {design.error_after:.3g} after this batch, in "
        f"the data's units (the root of the summed squared errors). That sum falls by {design.gain:.0%}, "
        "which is likely too hopeful: rehearse the design for a surer figure."
    ]
    if basis_of(design.posterior).moments is None:
        notes.append("The error is over graphs alone, since this posterior holds fitted parameters only.")
    if (collapse := collapse_note(design.posterior)) is not None:
        notes.append(f"Caution: {collapse}.")
    return notes


def _gain_notes(design: ScoredBatch) -> list[str]:
    dags = counted(len(design.posterior), "candidate graph")
    if design.prior_entropy < NO_ENTROPY:
        return [f"Expected gain: 0 bits. There is nothing left to learn from the {dags}."]
    notes = [
        f"Expected gain: {design.gain:.2f} +/- {design.gain_se:.2f} bits, of the {design.prior_entropy:.2f} "
        f"still open among {dags}."
    ]
    if design.model == "soft":
        notes.append(
            f"That is the {design.gain / design.prior_entropy:.0%} of the doubt about the edges at stake "
            "that should go if the model is right. It is likely too high: rehearse the design to see."
        )
    elif (overpromise := overpromise_note(design)) is not None:
        saturation = "Saturated: this batch settles nearly all that these graphs disagree on."
        notes += [saturation, overpromise] if design.saturated else [overpromise]
    elif design.saturated:
        notes.append(
            "Saturated: this batch settles nearly all that these graphs disagree on, so its gain is a lower "
            "bound. More candidate graphs could show more, or a smaller batch may do."
        )
    if (collapse := collapse_note(design.posterior)) is not None:
        notes.append(f"Caution: {collapse}.")
    return notes


def collapse_note(posterior: Posterior) -> str | None:
    if posterior.effective_size >= min(3, len(posterior) / 10):
        return None
    return (
        f"{COLLAPSED} (effective size {posterior.effective_size:.1f} of {len(posterior)}), so the design may "
        "overlook real doubts; draws from sample_posterior, or uniform weights, keep more of them"
    )
