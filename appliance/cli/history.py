"""The commands that read: the log, and the methods."""

from pathlib import Path

import click

from appliance.cli.options import FILE, json_option, language, print_json
from appliance.core.errors import InputError
from appliance.core.text import Language, Text


@click.command()
@json_option
def runs(as_json: bool) -> None:
    """List the logged runs, newest first."""
    from appliance.cli.tables import print_runs
    from appliance.report.documents import summary_document
    from appliance.runner.data_folder import data_folder, open_log

    with open_log(data_folder()) as log:
        summaries = log.runs()
    if as_json:
        print_json([summary_document(summary) for summary in summaries])
    else:
        print_runs(summaries)


@click.command()
@click.argument("run_id", metavar="RUN")
@json_option
def show(run_id: str, as_json: bool) -> None:
    """Show RUN's results. RUN may be `latest`."""
    from appliance.cli.tables import print_run
    from appliance.runner.data_folder import data_folder, open_log

    with open_log(data_folder()) as log:
        run = log.run(run_id)
    print_run(run, as_json)


@click.command()
@click.argument("run_id", metavar="RUN")
@click.option(
    "-o", "--output", type=FILE, required=True, help="Its ending picks the format: .pdf, .html, .xlsx, .csv or .json."
)
@click.option("--lang", type=click.Choice(["en", "ja"]), help="Default: GITEKI_LANG, or en.")
def report(run_id: str, output: Path, lang: Language | None) -> None:
    """Write RUN's report to a file. RUN may be `latest`."""
    write_report(run_id, output, lang or language())


def write_report(run_id: str, output: Path, report_language: Language) -> None:
    from appliance.log.whole_file import whole_file
    from appliance.report.formats import FORMATS
    from appliance.runner.data_folder import data_folder, open_log

    if (render := FORMATS.get(output.suffix.lower().lstrip("."))) is None:
        endings = ", ".join(f".{ending}" for ending in FORMATS)
        raise InputError(
            Text(f"{output}: end the name in one of {endings}", f"{output}: 拡張子は {endings} から選んでください")
        )
    with open_log(data_folder()) as log:
        content = render(log.run(run_id), log.traces, report_language, log.attachment_data)
    with whole_file(output) as file:
        file.write(content)


@click.command()
@json_option
def methods(as_json: bool) -> None:
    """List the test methods and their items."""
    from appliance.methods.method import all_methods

    known = all_methods().values()
    if as_json:
        print_json(
            [
                {"id": method.id, "title": method.title.in_language(language()), "items": list(method.items)}
                for method in known
            ]
        )
        return
    for method in known:
        click.echo(f"{method.id}: {method.title.in_language(language())}")
        for item in method.item:
            click.echo(f"  {item.id:<22}{item.title.in_language(language())} ({item.clause})")


COMMANDS = (runs, show, report, methods)
