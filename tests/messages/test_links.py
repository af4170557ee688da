"""Links over real sockets on loopback, real pseudo-terminals and real files."""

import os
import random
import select
import socket
import time
from datetime import UTC, datetime

import pytest

from fieldplan_messages.errors import InputError
from fieldplan_messages.links import Delivery, Inbox, open_link
from fieldplan_messages.links.inbox import MAX_WAITING
from fieldplan_messages.model import Frame, Position, Request, Unreadable
from fieldplan_messages.tracks.checks import MAX_TRACKS
from tests.messages.receivers import ais, free_port
from tests.messages.typists import PLAIN, US

PATIENCE_S = 20
SHIP = ais(type=1, mmsi=338000001, lat=21.5, lon=-158.6).encode()


def whole(number=1):
    return f"{PLAIN}6. N\n7. C\n8. A\n9. NONE\n".replace("IBIS 1", f"IBIS {number}").encode()


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Post:
    def __init__(self):
        self.inbox, self.links, self.heard = Inbox(), [], []

    def open(self, url, **options):
        self.links.append(open_link(url, US, self.inbox, **options))
        return self.links[-1]

    def all(self, kind=Request):
        self.heard += self.inbox.take()
        return [delivery for delivery in self.heard if isinstance(delivery.message, kind)]

    def wait(self, count=1, kind=Request):
        until(lambda: len(self.all(kind)) >= count)
        return self.all(kind)


@pytest.fixture
def post():
    post = Post()
    yield post
    for link in post.links:
        link.close()


def connect(port):
    return socket.create_connection(("127.0.0.1", port), PATIENCE_S)


def plug_in(device):
    """A new pseudo-terminal behind the same name, as when a USB adapter comes back."""
    tty = pytest.importorskip("tty")
    radio, port = os.openpty()
    tty.setraw(port)
    device.unlink(missing_ok=True)
    device.symlink_to(os.ttyname(port))
    os.close(port)
    return radio


def test_a_serial_radio_with_ais_noise_and_an_unplugging(post, tmp_path):
    rng, device = random.Random(4), tmp_path / "ttyRADIO"
    link = post.open(f"serial://{device}?baud=9600")
    until(lambda: "down" in link.health().state)
    sent = 0

    def transmit(radio, data):
        nonlocal sent
        noisy = (
            rng.choice([SHIP, rng.randbytes(30) + b"\r\n", b""]) + line for line in data.splitlines(True)
        )
        for line in noisy:
            sent += os.write(radio, line)
        until(lambda: link.health().received_bytes == sent)

    radio = plug_in(device)
    until(lambda: link.health().connected)
    transmit(radio, whole(1) + whole(2))
    assert post.wait()[0].reply("ACK received")
    assert select.select([radio], [], [], PATIENCE_S)[0] and os.read(radio, 100) == b"ACK received\r\n"
    transmit(radio, whole(3).partition(b"1A")[0] + b"1")
    device.unlink()
    os.close(radio)
    until(lambda: not link.health().connected)
    assert not link.send("lost")
    radio = plug_in(device)
    until(lambda: link.health().connected)
    transmit(radio, whole(4))
    link.close()
    os.close(radio)
    requests = {delivery.message.key: delivery.message for delivery in post.all()}.values()
    assert [(r.callsign, r.partial, bool(r.problems)) for r in requests] == [
        (f"IBIS {number}", number == 3, number == 3) for number in (1, 2, 3, 4)
    ]
    assert post.all(Position) and link.health().rejected


def test_a_wrong_baud_rate_is_reported(post, tmp_path):
    radio = plug_in(tmp_path / "tty")
    link = post.open(f"serial://{tmp_path}/tty")
    until(lambda: link.health().connected)
    os.write(radio, random.Random(1).randbytes(2000))
    until(lambda: "bytes but no valid messages" in link.health().state)
    os.write(radio, b"\n" + SHIP * 20)
    until(lambda: not link.health().garbled)
    assert not post.all() and link.health().last_heard <= time.monotonic()
    os.close(radio)


def test_a_listener_answers_each_peer_alone_and_keeps_their_lines_apart(post):
    port = free_port()
    link = post.open(f"tcp-listen://:{port}?dialect=nato")
    with connect(port) as one, connect(port) as two:
        for first, second in zip(
            whole(1).splitlines(True), whole(2).replace(b"1A", b"1B").splitlines(True), strict=True
        ):
            one.sendall(first)
            two.sendall(second)
        for delivery in post.wait(2):
            assert delivery.reply(f"ACK {delivery.message.callsign} {delivery.message.priority}\nforged")
        assert (one.recv(100), two.recv(100)) == (b"ACK IBIS 1 0 forged\r\n", b"ACK IBIS 2 1 forged\r\n")
        assert link.send("FP1 all") and one.recv(100) == two.recv(100) == b"FP1 all\r\n"


def test_a_peer_that_has_finished_sending_is_still_answered_and_may_come_back(post):
    port = free_port()
    post.open(f"tcp-listen://127.0.0.1:{port}")
    with connect(port) as peer:
        peer.sendall(PLAIN.strip().encode())
        peer.shutdown(socket.SHUT_WR)
        [first] = post.wait()
        assert not first.message.problems and first.reply("ACK") and peer.recv(100) == b"ACK\r\n"
    with connect(port) as peer:
        peer.sendall(b"LINE 6: E\n")
        late = post.wait(2)[1].message  # closed by silence
    assert (late.key, late.security) == (first.message.key, "E")


def test_a_client_connects_when_the_server_comes_and_again_when_it_returns(post):
    port = free_port()
    link = post.open(f"tcp://127.0.0.1:{port}")
    until(lambda: "down" in link.health().state)
    assert not link.send("FP1 nobody")
    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(PATIENCE_S)
        for number in (1, 2):
            with server.accept()[0] as peer:
                peer.sendall(whole(number))
                assert post.wait(number)[-1].message.callsign == f"IBIS {number}"


@pytest.mark.parametrize("host", ["127.0.0.1", "239.255.77.1"])
def test_udp_and_multicast(post, host):
    url = f"udp://{host}:{free_port()}?interface=127.0.0.1&ttl=0"
    post.open(url)
    sender = post.open(url, sending=True)
    assert sender.send("FP1 order")
    [delivery] = post.wait(1, Frame)
    assert delivery.message == Frame("FP1 order") and delivery.reply("FP1 got it")
    assert post.wait(2, Frame)[1].link is sender


def test_datagrams_need_no_line_endings(post):
    port = free_port()
    post.open(f"udp://127.0.0.1:{port}")
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        for line in whole().splitlines():
            peer.sendto(line[3:], ("127.0.0.1", port))
        request = post.wait()[-1].message
    assert (request.callsign, request.marking, request.problems) == ("IBIS 1", "smoke", ())


def test_a_followed_file_through_growth_rewriting_rotation_and_a_restart(post, tmp_path):
    path = tmp_path / "radio log.txt"
    link = post.open(f"file:{path}")
    path.write_bytes(whole(1))
    assert not post.wait()[0].reply("ACK") and not link.two_way
    with path.open("ab") as file:
        file.write(whole(2))
    post.wait(2)
    path.write_bytes(whole(3).decode().encode("utf-16"))
    post.wait(3)
    (tmp_path / "new").write_bytes(whole(4))
    (tmp_path / "new").replace(path)
    assert [delivery.message.callsign[-1] for delivery in post.wait(4)] == list("1234")
    link.close()
    post.open(f"file:{path}")
    *_, before, after = post.wait(5)
    assert after.message == before.message


def test_a_file_to_send_to_is_private(post, tmp_path):
    assert post.open(f"file:{tmp_path}/orders", sending=True).send("FP1 go")
    assert (tmp_path / "orders").read_bytes() == b"FP1 go\r\n" and (
        tmp_path / "orders"
    ).stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("url", "says"),
    [
        ("spy:///dev/null", "is not a link"),
        ("serial://spy:///dev/null", "names no device"),
        ("serial:///dev/null?baud=fast", "baud 'fast'"),
        ("serial:///dev/null?buad=9600", "Did you mean 'baud'?"),
        ("tcp://127.0.0.1", "needs a host and a port"),
        ("udp://127.0.0.1:70000", "needs a host and a port"),
        ("tcp://127.0.0.1:9?dialect=uk", "no dialect 'uk'"),
        ("file:log?near=here", "not a position"),
    ],
)
def test_bad_urls(url, says):
    with pytest.raises(InputError) as refusal:
        open_link(url, US, Inbox())
    assert says in str(refusal.value)


def test_a_port_in_use_is_refused_at_once(post):
    post.open(url := f"tcp-listen://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match="cannot be opened"):
        post.open(url)


def deliveries(*messages, heard=0.0):
    return [Delivery(message, None, heard, lambda line: False) for message in messages]


def test_a_request_overtakes_a_flood_that_cannot_grow_memory():
    woken = []
    inbox = Inbox(lambda: woken.append(1))
    inbox.put(deliveries(*(Position("ais", str(n % (2 * MAX_TRACKS)), 1, n) for n in range(4 * MAX_TRACKS))))
    inbox.put(deliveries(Unreadable("noise", noise=True), Unreadable("words"), Request()))
    assert len(woken) == 2
    taken = [delivery.message for delivery in inbox.take(max_positions=10**6)]
    assert taken[:2] == [Request(), Unreadable("words")] and len(taken) == 2 + MAX_TRACKS
    assert min(position.lon for position in taken[2:]) == 3 * MAX_TRACKS


def test_requests_are_never_dropped_and_a_wait_can_be_ended():
    inbox = Inbox()
    inbox.put(deliveries(*[Request()] * (MAX_WAITING + 1)))
    assert inbox.full and len(inbox.take()) == MAX_WAITING + 1
    inbox.interrupt()
    assert inbox.take(None) == []


def test_a_coarse_or_older_fix_does_not_replace_a_fresh_precise_one():
    inbox = Inbox()
    precise = Position("ais", "1", 1, 1, fixed_at=datetime(2026, 1, 2, tzinfo=UTC))
    older, coarse = (
        Position("ais", "1", 2, 2, fixed_at=datetime(2026, 1, 1, tzinfo=UTC)),
        Position("ais", "1", 3, 3, coarse=True),
    )
    inbox.put(deliveries(precise, older, coarse))
    assert [delivery.message for delivery in inbox.take()] == [precise]
    inbox.put(deliveries(coarse, heard=1000))
    assert [delivery.message for delivery in inbox.take()] == [coarse]
