"""The benchmark's command line."""

import os
import tempfile
from contextlib import ExitStack

import click

from benchmarks import (
    alignment,
    evaluation,
    first_run,
    guided,
    little_data,
    preparation,
    projection,
    raw_text,
    scale,
    stages,
    systems,
    traffic,
)
from benchmarks.corpora import SHARED, link_corpora
from benchmarks.harness import run

SECTIONS = {
    "align-accuracy": alignment.accuracy,
    "align-speed": alignment.speed,
    "align-filtering": alignment.filtering,
    "align-raw-accuracy": alignment.raw_accuracy,
    "align-raw-speed": alignment.raw_speed,
    "align-sample": alignment.outside_the_sample,
    "align-gold": guided.gold,
    "encoder-bert": guided.bert,
    "encoder-xlm-r": guided.xlm_r,
    "encoder-hansards": guided.bert_on_hansards,
    "encoder-cipher": guided.cipher,
    "encoder-speed": guided.encoder_speed,
    "project": projection.accuracy,
    "project-encoder": projection.with_encoder,
    "classical-table": alignment.classical_table,
    "classical-speed": alignment.classical_speed,
    "phrases": stages.phrases,
    "lm": stages.language_model,
    "decode": stages.decoding,
    "decoders": stages.decoders,
    "caches": stages.caches,
    "system-multi30k": systems.on_multi30k,
    "system-europarl": systems.on_europarl,
    "parts-multi30k": systems.features_on_multi30k,
    "parts-europarl": systems.features_on_europarl,
    "americas": little_data.americas,
    "two-domains": little_data.two_domains,
    "raw-text": systems.raw_text,
    "text-round-trip": raw_text.round_trip,
    "text-placeholders": raw_text.placeholders,
    "text-tags": raw_text.tags,
    "text-paragraphs": raw_text.paragraphs,
    "first-run": first_run.cold_start,
    "pruning": scale.pruning,
    "scale-train": scale.million_pairs,
    "scale-align": scale.million_links,
    "scale-ten-million": scale.ten_million_links,
    "scale-traffic": traffic.through_the_client,
    "metrics": evaluation.speed,
    "sentences": preparation.sentence_alignment,
    "sentences-encoder": preparation.sentence_alignment_with_encoder,
}


@click.command(epilog="\b\n" + "\n".join(f"{name:20}{section.__doc__}" for name, section in SECTIONS.items()))
@click.argument("sections", nargs=-1, metavar="[SECTION]...", type=click.Choice(list(SECTIONS)))
@click.option("--work", type=click.Path(file_okay=False), help="Keep the files here, not in a temporary folder.")
def main(sections: tuple[str, ...], work: str | None) -> None:
    """Measure smtkit beside the peers on PATH. Run it on a machine that is doing nothing else."""
    if not (SHARED / "data").is_dir():
        raise click.ClickException(f"no corpora in {SHARED}/data; set SMTKIT_SHARED (see docs/benchmarks.md)")
    with ExitStack() as stack:
        work = work or stack.enter_context(tempfile.TemporaryDirectory(prefix="smtkit-benchmark-"))
        os.makedirs(work, exist_ok=True)
        stack.callback(os.chdir, os.getcwd())
        os.chdir(work)
        link_corpora()
        run("smtkit --version")
        for name in sections or SECTIONS:
            print(f"## {name}\n", flush=True)
            SECTIONS[name]()


main(prog_name="scripts/benchmark")
