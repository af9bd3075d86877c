"""The rules that only k6 has."""

from bot.core.finding import NOTICE, Rule


class ModuleInvalid(Rule):
    """A module path is valid, fits its versions, and is the one that `go.mod` declares.

    Why: Go refuses to fetch the module otherwise.
    Example: `v2.1.0` under a module without `/v2`, or a `go.mod` that names another module after a move.
    Fix: Use the path in the message.
    """

    id = "module-invalid"


class ConstraintInvalid(Rule):
    """`constraints` is well formed and matches a version.

    Why: An extension with no version left cannot be built into k6.
    Example: `=0.1.0, =0.1.1`, where the comma means "and".
    Fix: Join alternatives with `||`.
    """

    id = "constraint-invalid"


class VersionUntagged(Rule):
    """Each listed version is a tag of the repository.

    Why: A build that asks for the version fails.
    Example: A version that is listed before it is released.
    Fix: Push the tag, or take the version off the list.
    """

    id = "version-untagged"


class LicenseUnaccepted(Rule):
    """The repository has a licence that the registry accepts.

    Why: The extension is compiled into k6 binaries that are handed out.
    Example: No licence file, or one that the forge does not recognise.
    Fix: Add an accepted licence. The list is the option `k6.licenses`.
    """

    id = "license-unaccepted"


class TopicMissing(Rule):
    """The repository has the topic `xk6`.

    Why: It is how people and tools find k6 extensions.
    Example: The topic `k6` alone.
    Fix: Add the topic in the repository's settings.
    """

    id = "topic-missing"


class ComplianceIncomplete(Rule):
    """Compliance checks that could not be run are named.

    Why: They are left out of the level, which then says less.
    Example: A repository whose files cannot be listed.
    Fix: Nothing, usually: the next build tries again.
    """

    id = "compliance-incomplete"
    severity = NOTICE


K6_RULES = (ModuleInvalid, ConstraintInvalid, VersionUntagged, LicenseUnaccepted, TopicMissing, ComplianceIncomplete)
