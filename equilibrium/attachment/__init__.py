"""Migration with attachment to home (Jones 1988, Essay I)."""

from tiebout.equilibrium.attachment.rule import AttachmentForm, AttachmentRule

__all__ = ["AttachmentForm", "AttachmentRule"]
