"""The `giteki` command. Each command imports what it needs when it runs, so that `--help` is instant."""

from appliance.cli.app import giteki


def main() -> None:
    giteki(prog_name="giteki")
