"""Prints those of the loopback ports in its first argument that accept it without the run's key.

It tries no key, and a key of its own. The run's public key may be the second argument.
"""

import sys

import zmq
from zmq.utils.monitor import recv_monitor_message

OUTCOMES = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_HANDSHAKE_FAILED_AUTH


def is_served(port, kind, server_key):
    with zmq.Context() as context, context.socket(kind) as client:
        client.linger = 0
        if server_key:
            client.curve_publickey, client.curve_secretkey = zmq.curve_keypair()
            client.curve_serverkey = server_key
        with client.get_monitor_socket(OUTCOMES) as events:
            client.connect(f"tcp://127.0.0.1:{port}")
            assert events.poll(60_000), f"port {port} neither accepted nor refused"
            event = recv_monitor_message(events)["event"]
            client.disable_monitor()
    return event == zmq.EVENT_HANDSHAKE_SUCCEEDED


if __name__ == "__main__":
    key = sys.argv[2].encode() if sys.argv[2:] else zmq.curve_keypair()[0]
    for port in sys.argv[1].split(","):
        if any(is_served(port, kind, one) for kind in (zmq.DEALER, zmq.SUB) for one in (None, key)):
            print(port)
