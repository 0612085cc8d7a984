"""`asymptotics serve`."""

import socket
from typing import Annotated

import typer

from asymptotics.cli import parallel, timeout
from asymptotics.cli.options import option
from asymptotics.errors import InputError


def serve(
    port: Annotated[str, option("P", "0 takes any free port.")] = "8000",
    host: Annotated[str, option("ADDRESS", "0.0.0.0 lets others in the network in.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    jobs: parallel.Jobs = None,
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Serve a page that checks statements, expands formulas and reads papers."""
    import ipaddress
    import threading
    import webbrowser

    import uvicorn

    from asymptotics.inputs import exact, integer
    from asymptotics.runtime.processes import MAX_SECONDS
    from asymptotics.web.server import application

    count = None if jobs is None else integer("jobs", jobs, 1, parallel.MAX_JOBS)
    limit, number = exact("timeout", seconds, 0, MAX_SECONDS, "(]"), integer("port", port, 0, 65535)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, number), family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error}; try --port") from None
    address, number = listener.getsockname()[:2]
    is_open = ipaddress.ip_address(address).is_unspecified
    name = "localhost" if is_open else f"[{address}]" if ":" in address else address
    print(f"The page is at http://{name}:{number}/ until you press Ctrl-C.", flush=True)
    if browser:
        threading.Thread(
            target=webbrowser.open, args=(f"http://{name}:{number}/",), daemon=True
        ).start()
    machine = socket.gethostname().lower()
    names = ["localhost", host.lower(), *[machine, f"{machine}.local"] * (host != "127.0.0.1")]
    app = application(hosts=names, workers=count, seconds=float(limit))
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1, lifespan="on")
    with listener:
        uvicorn.Server(config).run([listener])
