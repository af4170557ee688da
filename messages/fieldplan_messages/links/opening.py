"""Link URLs. Only the documented schemes are allowed: pyserial has others, and one of them writes files."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from fieldplan_messages.errors import InputError, suggest
from fieldplan_messages.links.inbox import Inbox
from fieldplan_messages.links.link import Link
from fieldplan_messages.links.local import FileLink, SerialLink
from fieldplan_messages.links.network import Address, TcpLink, UdpLink
from fieldplan_messages.model import Context
from fieldplan_messages.places import PositionError, parse_position
from fieldplan_messages.reader import warm_up
from fieldplan_messages.typed.codes import PRECEDENCE_LETTERS

DEFAULT_BAUD = 38400
_OPTIONS = {"serial": ("baud",), "tcp": (), "tcp-listen": (), "udp": ("interface", "ttl"), "file": ()}
_FORMS = (
    "Use serial:///dev/ttyUSB0?baud=38400, tcp://HOST:PORT, tcp-listen://HOST:PORT, udp://HOST:PORT "
    "or file:PATH."
)


def open_link(url: str, context: Context, inbox: Inbox, *, sending: bool = False) -> Link:
    """Start a link. A device, server or file that is not there yet is tried again until it is."""
    scheme, _, rest = url.partition(":")
    scheme = scheme.lower()
    if scheme not in _OPTIONS or not rest or "\0" in url:
        raise InputError(url, "is not a link", _FORMS)
    target, _, query = rest.partition("?")
    options = dict(parse_qsl(query, keep_blank_values=True))
    known = (*_OPTIONS[scheme], "dialect", "near")
    for name in options.keys() - known:
        raise InputError(url, f"has no option '{name}'", suggest(name, known))
    context = _own_context(url, options, context)
    link: Link
    if scheme in ("serial", "file"):
        path = target.removeprefix("//")
        if not path or "://" in path or Path(path).is_dir():
            raise InputError(url, f"names no {'device' if scheme == 'serial' else 'file'}", _FORMS)
        if scheme == "serial":
            link = SerialLink(
                url, context, inbox, path, _whole(url, options, "baud", DEFAULT_BAUD, 50, 4_000_000)
            )
        else:
            link = FileLink(url, context, inbox, Path(path), sending)
    else:
        link = _open_socket(url, scheme, _address(url, target), options, context, inbox, sending)
    warm_up()
    link.start()
    return link


def _open_socket(
    url: str,
    scheme: str,
    address: Address,
    options: dict[str, str],
    context: Context,
    inbox: Inbox,
    sending: bool,
) -> Link:
    ttl = _whole(url, options, "ttl", 1, 0, 255)
    link = (UdpLink if scheme == "udp" else TcpLink)(url, context, inbox, address)
    try:
        if isinstance(link, UdpLink):
            link.bind(sending=sending, interface=options.get("interface"), ttl=ttl)
        elif scheme == "tcp-listen":
            link.listen()
    except OSError as error:
        link.release()
        mend = "Check that the address is this machine's and that nothing else uses the port."
        raise InputError(
            url, f"cannot be opened ({re.sub(r' [(].*', '', str(error.strerror or error))})", mend
        ) from None
    return link


def _address(url: str, target: str) -> Address:
    """With no host, loopback: patient details stay on the machine unless an address is given."""
    try:
        parts = urlsplit(f"//{target.removeprefix('//')}")
        host, port = parts.hostname or "127.0.0.1", parts.port
        host.encode("idna")
    except ValueError:
        port = None
    if not port or parts.path.strip("/"):
        raise InputError(url, "needs a host and a port from 1 to 65535", _FORMS)
    return host, port


def _whole(url: str, options: dict[str, str], name: str, default: int, low: int, high: int) -> int:
    text = options.get(name, str(default))
    if not re.fullmatch("[0-9]{1,9}", text) or not low <= int(text) <= high:
        raise InputError(
            url, f"{name} '{text}' is not a whole number from {low} to {high}", f"Try {name}={default}."
        )
    return int(text)


def _own_context(url: str, options: dict[str, str], context: Context) -> Context:
    if "dialect" in options:
        if (dialect := options["dialect"].lower()) not in PRECEDENCE_LETTERS:
            raise InputError(url, f"there is no dialect '{dialect}'", suggest(dialect, PRECEDENCE_LETTERS))
        context = replace(context, dialect=dialect)
    if "near" in options:
        try:
            context = replace(context, receiver=parse_position(options["near"]))
        except PositionError as error:
            raise InputError(url, f"near: {error.problem}", error.mend) from None
    return context
