"""`sensorsel keys`, `sensorsel collector` and `sensorsel leader`: a node a host."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sensorsel.cli import run_options as flags
from sensorsel.cli.input_options import with_input_options
from sensorsel.cli.run import SINGULAR, exit_if_singular, present
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.options import FileOptions
from sensorsel.protocol.errors import InputError
from sensorsel.protocol.limits import MAX_LEADERS
from sensorsel.terminal.console import say, show, warn
from sensorsel.text.phrases import plain

if TYPE_CHECKING:
    from sensorsel.launch.hosts import Host
    from sensorsel.protocol.messages import Hello
    from sensorsel.selection.arrays import Floats

KeyFile = Annotated[
    Path, typer.Option("--key", metavar="FILE", help="This node's file from `sensorsel keys`.")
]
Wait = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long to wait for the other nodes to start.")
]
Bind = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT",
        help="Listen here, while the others dial the key file's address: behind NAT, a port "
        "forward or a container.",
    ),
]
Resume = Annotated[
    bool, typer.Option("--resume", help="After a crash, go on from the log in --out.")
]


def keys(
    leaders: Annotated[
        list[str],
        typer.Argument(metavar="NAME=HOST:PORT...", help="The leaders, in the order of the chain."),
    ],
    collector: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where the collector listens.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a NAME.key for each node.")] = Path(
        "keys"
    ),
) -> None:
    """Make a key file for each node. Give each host its own file, and no other."""
    from sensorsel.protocol.transports.credentials import (
        issue_credentials,
        split_endpoint,
        write_credentials,
    )

    nodes = [("collector", *split_endpoint(collector))]
    if len(leaders) > MAX_LEADERS:
        raise InputError(f"{len(leaders)} leaders are too many; the limit is {MAX_LEADERS}.")
    for text in leaders:
        name, _, endpoint = text.partition("=")
        if not endpoint or not re.fullmatch(r"\w[\w.-]{0,63}", name):
            raise InputError(f"'{text}' is not NAME=HOST:PORT, with a name fit for a file.")
        node = (name, *split_endpoint(endpoint))
        for other in nodes:
            if other[0].casefold() == name.casefold() or other[1:] == node[1:]:
                raise InputError(f"'{text}' has the same name or address as '{other[0]}'.")
        nodes.append(node)
    paths = [out / f"{node[0]}.key" for node in nodes]
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists, and keys are never replaced; give another --out.")
    with _writing(out):
        out.mkdir(mode=0o700, parents=True, exist_ok=True)
        for credentials, path in zip(issue_credentials(nodes), paths, strict=True):
            write_credentials(credentials, path)
            show(plain(f"{path}  for {credentials.members[credentials.address].endpoint}"))


@flags.with_selection_options
@flags.with_link_options
def collector(
    *,
    key: KeyFile,
    selection: flags.Options,
    prior: Annotated[
        str | None, typer.Option(metavar="FILE", help="The parameters' prior covariance.")
    ] = None,
    links: flags.Options,
    bind: Bind = None,
    wait: Wait = 300.0,
    out: flags.Out = None,
    resume: Resume = False,
    watch: flags.Watch = False,
    json: flags.Json = False,
) -> None:
    """Run the collector. It sets the terms of the run, and makes the result."""
    from sensorsel.inputs.formats.detect import read_table
    from sensorsel.inputs.matrix.prior import read_prior
    from sensorsel.launch import hosts, store
    from sensorsel.launch.user_methods import method_name
    from sensorsel.results.folder import RESULT, SELECTED, claim_folder, save_result
    from sensorsel.results.job import settle
    from sensorsel.results.result import make_result
    from sensorsel.terminal.live import HostOnlooker

    host = _joining(key, links, bind, wait, leading=False)
    settings = settle(selection)
    warnings: list[str] = []
    if prior is not None:
        read_table(prior, FileOptions(), "the prior")  # fail now, not when the leaders have come

    def prior_for(hello: "Hello") -> "Floats":
        return read_prior(prior, hello.n, hello.columns, FileOptions(), warnings)[0]

    reader = None if prior is None else prior_for
    if not resume:
        folder = claim_folder(out, method_name(settings.method), node=0)
    elif ((folder := _to_resume(out)) / RESULT).exists():
        raise InputError(f"The run in {folder} is over. For a new one, give another --out.")
    else:
        hosts.check_collector_resumable(folder, host, settings)
        (folder / SELECTED).unlink(missing_ok=True)  # it may have died between its two files
    with (
        _writing(folder),
        HostOnlooker(host, watch) as onlooker,
        hosts.serving_collector(host, settings, reader, folder, onlooker) as run,
    ):
        rows = partial(store.load_problem, folder)
        result = make_result(run, settings, warnings, rows, None, folder)
        named = (zip(x.selected, x.groups or (), strict=False) for x in run.outcome.leaders)
        save_result(result, folder, [group for own in named for _, group in sorted(own)])
        present(result, (), json)
    exit_if_singular(result)


@with_input_options
@flags.with_link_options
def leader(
    file: Annotated[str, typer.Argument(metavar="FILE", help="This leader's own candidates.")],
    *,
    key: KeyFile,
    method: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:CLASS", help="Your own method, if the collector names it."),
    ] = None,
    inputs: InputOptions,
    links: flags.Options,
    bind: Bind = None,
    wait: Wait = 300.0,
    out: flags.Out = None,
    resume: Resume = False,
    watch: flags.Watch = False,
) -> None:
    """Run one leader on its own file, and print which of its sensors were selected."""
    from sensorsel.inputs.matrix.problem import load_problem
    from sensorsel.inputs.matrix.splitting import ONE_LEADER
    from sensorsel.launch import hosts
    from sensorsel.launch.user_methods import own_method
    from sensorsel.results.folder import claim_folder
    from sensorsel.terminal.live import HostOnlooker

    host = _joining(key, links, bind, wait, leading=True)
    credentials = host.credentials
    if inputs.split_by is not None or inputs.leaders is not None or inputs.prior is not None:
        raise InputError(
            "A leader takes its whole file, so --split-by and --leaders do not apply; "
            "a --prior goes to the collector."
        )
    own_method(method)
    problem = load_problem(file, replace(inputs, leaders=1), partial=True)
    candidates = replace(problem.leaders[0], name=credentials.names[credentials.address])
    for line in problem.description:
        if line != ONE_LEADER:
            say(line)
    for warning in problem.warnings:
        warn(warning)
    if resume:
        hosts.check_leader_resumable(folder := _to_resume(out), credentials.address, candidates)
    else:
        folder = claim_folder(out, candidates.name, credentials.address)
    with _writing(folder), HostOnlooker(host, watch) as onlooker:
        selected, singular = hosts.serve_leader(host, candidates, method, folder, onlooker)
    what = "candidates" if candidates.groups is None else "rows"
    say(f"Selected {len(selected)} of its {len(candidates.rows)} {what}; saved in {folder}.")
    for index in selected:
        names = ["" if candidates.labels is None else candidates.labels[index]]
        names += [] if candidates.groups is None else [str(candidates.groups[index])]
        show("\t".join([f"@{index}", *map(plain, names)]).rstrip("\t"))
    if singular:
        say("error: The leaders' selection is singular; the collector says what to try.")
        raise typer.Exit(SINGULAR)


def _joining(
    key: Path, links: flags.Options, bind: str | None, wait: float, leading: bool
) -> "Host":
    from sensorsel.launch.hosts import Host
    from sensorsel.launch.settings import Network, real_number
    from sensorsel.protocol.delivery.role import title_of
    from sensorsel.protocol.transports.addresses import where_to_listen
    from sensorsel.protocol.transports.credentials import read_credentials

    credentials, network = read_credentials(key), Network("tcp", **links)
    if bool(credentials.address) != leading:
        raise InputError(f"{key} is the key of {title_of(credentials.names, credentials.address)}.")
    wait = real_number(wait, "--wait", 0.1, 1e7)
    return Host(credentials, where_to_listen(credentials, bind), network, wait)


def _to_resume(out: str | None) -> Path:
    from sensorsel.results.folder import folder_named

    if out is None:
        raise InputError("--resume needs the --out folder that the node was writing to.")
    return folder_named(out)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from None
