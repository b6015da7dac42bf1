"""The commands that save and replay a run's instrument traffic."""

import sys
from pathlib import Path

import click

from appliance.cli.options import FILE, json_option, language, print_json
from appliance.core.errors import GitekiError, InputError
from appliance.core.text import Text


@click.command()
@click.argument("run_id", metavar="RUN")
@click.option("-o", "--output", type=FILE, required=True, metavar="FILE", help="The file to write.")
def transcript(run_id: str, output: Path) -> None:
    """Write RUN's inputs, results and instrument traffic to one file. RUN may be `latest`."""
    from appliance.log.transcript_file import write_transcript
    from appliance.runner.data_folder import data_folder, open_log

    with open_log(data_folder()) as log:
        run = log.run(run_id)
        if run.kind != "test" or run.judged_from:
            raise InputError(
                Text(
                    f"{run.id}: only a measured test has a transcript; `giteki export` saves this run's evidence",
                    f"{run.id}: 通信記録があるのは測定を行った試験だけです。この記録は `giteki export` で保存できます",
                )
            )
        write_transcript(log, run, output)


@click.command()
@click.argument("file", type=FILE)
@json_option
def replay(file: Path, as_json: bool) -> None:
    """Run the drivers and procedures against a transcript, with no bench. Status 0 if the results are the same."""
    from appliance.bench.links.transport import excerpt
    from appliance.runner.replay import replay as replay_file

    outcome = replay_file(file)
    difference, steps, run_id = outcome.difference, len(outcome.replayed.attempts), excerpt(outcome.recorded.id)
    if as_json:
        print_json(
            {
                "replay_of": outcome.recorded.id,
                "same": difference is None,
                "difference": difference and difference.in_language(language()),
                "steps": steps,
                "exchanges": outcome.exchanges,
                "recorded_with": outcome.recorded.software,
            }
        )
    else:
        same = Text(
            f"The replay of {run_id} gives the same results ({steps} steps, {outcome.exchanges} exchanges).",
            f"{run_id} の再生結果は記録と一致しました（{steps} ステップ、通信 {outcome.exchanges} 回）。",
        )
        differs = Text(f"The replay of {run_id} differs", f"{run_id} の再生結果が記録と異なります")
        click.echo((Text.join(": ", (differs, difference)) if difference else same).in_language(language()))
    if difference:
        sys.exit(GitekiError.exit_status)


COMMANDS = (transcript, replay)
