"""Intake of AIS and ADS-B against the bare libraries, a request's delay in a flood, and idle cost."""

import random
import socket
import statistics
import tempfile
import threading
import time
from pathlib import Path

import pyais
import rs1090
from pyais.encode import encode_dict

from fieldplan_messages.links import Inbox, open_link
from fieldplan_messages.model import Context, Position, Request
from fieldplan_messages.reader import Reader, read_messages
from tests.messages.receivers import beast, free_port, squitter
from tests.messages.typists import LAYOUTS, PLAIN, type_out

REPORTS = 10_000
ROUNDS = 7
CHUNK_BYTES = 4096


def cpu_s(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def intake(name, bare_call, reports, wire):
    """Every report is a position, the hardest case: others are skipped before the library is called."""

    def bare():
        for report in reports:
            bare_call(report)

    def ours():
        reader = Reader(Context())
        chunks = (wire[at : at + CHUNK_BYTES] for at in range(0, len(wire), CHUNK_BYTES))
        fixes = sum(isinstance(message, Position) for chunk in chunks for message in reader.feed(chunk, 1.0))
        assert fixes > 0.99 * len(reports)

    rounds = [(cpu_s(bare), cpu_s(ours)) for _ in range(ROUNDS)]
    bare_s, ours_s = (min(column) for column in zip(*rounds, strict=True))
    rates = f"{len(reports) / ours_s:,.0f} a second against {len(reports) / bare_s:,.0f}"
    print(f"{name}: {bare_s / ours_s:.2f} of the bare rate (target at least 0.50); {rates}")


def delay_under_flood(flood):
    inbox, port, stop = Inbox(), free_port(), threading.Event()
    link = open_link(f"tcp-listen://127.0.0.1:{port}", Context("us"), inbox)

    def pour():
        with socket.create_connection(("127.0.0.1", port)) as receiver:
            while not stop.is_set():
                receiver.sendall(flood[: 16 * CHUNK_BYTES])

    pourer = threading.Thread(target=pour)
    pourer.start()
    time.sleep(0.5)
    delays_ms = []
    with socket.create_connection(("127.0.0.1", port)) as radio:
        for number in range(100):
            began = time.perf_counter()
            radio.sendall(f"{PLAIN}6. N\n7. C\n8. A\n9. NONE\n".replace("IBIS 1", f"IBIS {number}").encode())
            while not any(isinstance(delivery.message, Request) for delivery in inbox.take(5)):
                pass
            delays_ms.append(1000 * (time.perf_counter() - began))
    stop.set()
    pourer.join()
    link.close()
    figures = f"median {statistics.median(delays_ms):.0f} ms, worst {max(delays_ms):.0f} ms of 100"
    print(f"Socket to inbox while another peer floods with AIS: {figures} (target under 100 ms)")


def idle_cost():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "log.txt").touch()
        urls = (f"tcp-listen://127.0.0.1:{free_port()}", f"udp://127.0.0.1:{free_port()}", f"file:{path}")
        links = [open_link(url, Context(), Inbox()) for url in urls]
        share = cpu_s(lambda: time.sleep(3)) / 3
        for link in links:
            link.close()
    print(f"Three idle links: {share:.2%} of a core (target under 1%)")


def main():
    rng = random.Random(1)
    ships = (
        {
            "type": rng.choice([1, 1, 3, 18]),
            "mmsi": 338_000_000 + n % 300,
            "lat": rng.uniform(20, 22),
            "lon": -158,
        }
        for n in range(REPORTS)
    )
    sentences = [encode_dict(ship, talker_id="AI", sentence_type="VDM")[0].encode() for ship in ships]
    flood = b"\r\n".join(sentences) + b"\r\n"
    intake("AIS", pyais.decode, sentences, flood)
    frames = [squitter(0xAE0000 + n % 20, 21 + n * 2e-5, -158, odd=n // 20 % 2) for n in range(REPORTS)]
    intake("ADS-B, AVR", rs1090.decode, frames, "".join(f"*{frame};\n" for frame in frames).encode())
    intake(
        "ADS-B, Beast", rs1090.decode, frames, b"".join(beast(f, 1 + n / 40) for n, f in enumerate(frames))
    )
    texts = [type_out(rng, layout)[0].encode() for layout in LAYOUTS for _ in range(30)]
    each_ms = 1000 * cpu_s(lambda: [read_messages(text, Context("us")) for text in texts]) / len(texts)
    print(f"Reading a 9-line, over all layouts: {each_ms:.1f} ms (no target)")
    delay_under_flood(flood)
    idle_cost()


if __name__ == "__main__":
    main()
