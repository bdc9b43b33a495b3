"""What is known of each sample, as numbers."""

from __future__ import annotations

from dataclasses import dataclass, field

from tcgenes.support.arrays import Array, indicators

SHARED = -1  # the group code of a control that belongs to every group


@dataclass(frozen=True)
class Layout:
    """What is known of each sample."""

    time: Array
    group: Array  # codes into `groups`, or SHARED
    groups: list[str]  # the reference first; empty for one series
    subject: Array | None = None  # codes
    covariates: dict[str, Array] = field(default_factory=dict)  # name -> samples x columns
    columns: dict[str, str] = field(default_factory=dict)  # role -> the user's name for it

    def take(self, order: Array) -> Layout:
        """The layout of these samples."""
        subject = None if self.subject is None else self.subject[order]
        covariates = {name: values[order] for name, values in self.covariates.items()}
        return Layout(
            self.time[order], self.group[order], self.groups, subject, covariates, self.columns
        )

    def column(self, role: str) -> str:
        """The user's name for a role, quoted."""
        return f"'{self.columns.get(role, role)}'"

    def adjusters(self) -> dict[str, Array]:
        """The columns of the subjects and of each covariate, by the user's names."""
        if self.subject is None:
            return self.covariates
        return {self.columns.get("subject", "subject"): indicators(self.subject)} | self.covariates
