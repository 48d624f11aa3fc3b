"""Proposing settings from a recording. Private."""

from raceb_ros.proposal.document import CAVEAT, format_proposal
from raceb_ros.proposal.errors import UnsuitableError
from raceb_ros.proposal.steps import Proposal, propose

__all__ = ["CAVEAT", "Proposal", "UnsuitableError", "format_proposal", "propose"]
