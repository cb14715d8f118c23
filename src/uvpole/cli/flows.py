"""The commands `run` and `fixed-points`."""

import argparse

import uvpole
from uvpole.api.arguments import picture_kind
from uvpole.cli.output import deliver_bytes, deliver_result
from uvpole.parallel.notices import say


def run_flow(options: argparse.Namespace) -> None:
    from uvpole.flow.wcxf import table_of
    from uvpole.formats.documents.flows import check_flow_format, ending

    check_flow_format(options.format)
    kind = None if options.plot is None else picture_kind(options.plot)
    model = uvpole.load(options.model)
    if options.format == "wcxf":
        table_of(model._rules.model)
    flow = model.run(
        options.at or [],
        options.start,
        options.end,
        loops=options.loops,
        points=options.points,
        max_fields=options.max_fields,
        **vars(options.workers),
    )
    if kind:
        from uvpole.formats.drawing.figures import picture

        deliver_bytes(picture(flow.plot(), kind), options.plot)
    as_yaml = (options.output or "").lower().endswith((".yml", ".yaml"))
    deliver_result(flow._wcxf(as_yaml=as_yaml) if options.format == "wcxf" else flow, options)
    if flow._found.stopped and (options.format != "text" or options.output is not None):
        say(ending(flow._found.stopped))


def add_flow_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    meaning = "the values at the start: a TOML, JSON or WCxf file, or bundled ones; a later file wins"
    add("--at", action="append", metavar="F", help=meaning)
    add("--start", metavar="MU0", help="the scale of those values; the default is the one that they name")
    add("--end", metavar="MU1", help="the last scale; the default is 1e19, for a model without a cutoff")
    add("--points", type=int, default=21, metavar="N", help="how many scales to list; the default is 21")
    add("--plot", metavar="F.png", help="also plot the parameters, in this PNG or SVG file")


def run_fixed_points(options: argparse.Namespace) -> None:
    kind = None if options.plot is None else picture_kind(options.plot)
    found = uvpole.load(options.model).fixed_points(
        options.loops, at=options.at, max_fields=options.max_fields, **vars(options.workers)
    )
    if kind:
        from uvpole.formats.drawing.figures import picture

        deliver_bytes(picture(found.plot(), kind), options.plot)
    deliver_result(found, options)


def add_fixed_point_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--at", action="append", metavar="F", help="a TOML or JSON file with group sizes and other symbols")
    add("--plot", metavar="F.png", help="also plot the flow of two couplings, in this PNG or SVG file")
