"""Serial, TCP, UDP and followed files, each read by its own thread into one inbox."""

from fieldplan_messages.links.inbox import Delivery, Inbox
from fieldplan_messages.links.link import Health, Link
from fieldplan_messages.links.opening import open_link

__all__ = ["Delivery", "Health", "Inbox", "Link", "open_link"]
