package dev.oarlock.compat.oracle;

import dev.oarlock.compat.oracle.Sample.Cause;
import dev.oarlock.compat.oracle.Sample.Trait;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;

/** How a run through Oarlock compares with the same on plain PostgreSQL. */
enum Verdict {
  SAME("went through as on plain PostgreSQL"),
  REFUSED("were refused, and would have changed or locked a held record"),
  PASSED_OVER("passed over held records"),
  NAMED("were refused for a held key that they name, though it has no row there"),
  WIDE_INDIRECT("waited coarsely because of a trigger, rule, routine or cascade"),
  WIDE_UNGUARDED("waited coarsely where no exact guard can stand"),
  FAILED("fail on plain PostgreSQL too, and are not counted"),
  MISS("MISSED A LOCK"),
  FALSE_WAIT("WAITED WITHOUT CAUSE"),
  DIFFERENT("GAVE ANOTHER RESULT"),
  INVALID("ARE NOT VALID SQL");

  private static final Set<String> STOPS_WRITERS =
      Set.of("ShareLock", "ShareRowExclusiveLock", "ExclusiveLock", "AccessExclusiveLock");

  final String description;

  Verdict(String description) {
    this.description = description;
  }

  boolean isFault() {
    return compareTo(MISS) >= 0;
  }

  static Verdict of(
      Sample sample, Map<RecordId, String> held, boolean skips, Outcome plain, Outcome oarlock) {
    boolean mayPassOver = skips || sample.is(Trait.PASSES_OVER);
    if (meets(oarlock, held) || (oarlock.isRefusal() && !oarlock.changed().isEmpty())) {
      return MISS;
    } else if (plain.error() != null) {
      return ofFailure(plain, oarlock, mayPassOver);
    } else if (!meets(plain, held)) {
      if (oarlock.isRefusal()) {
        return excuse(sample, held, oarlock);
      }
      boolean same =
          oarlock.error() == null
              && plain.results().equals(oarlock.results())
              && plain.changed().equals(oarlock.changed());
      return same ? SAME : DIFFERENT;
    } else if (skips && sample.is(Trait.ROW_BY_ROW) && sample.wide().isEmpty()) {
      Map<RecordId, List<String>> others = new HashMap<>(plain.changed());
      others.keySet().removeAll(held.keySet());
      return oarlock.error() == null && others.equals(oarlock.changed()) ? PASSED_OVER : DIFFERENT;
    } else if (oarlock.isRefusal()) {
      return REFUSED;
    }
    // What is left of a statement that passes over some rows may break a constraint.
    return mayPassOver && (oarlock.error() == null || isAboutData(oarlock))
        ? PASSED_OVER
        : DIFFERENT;
  }

  private static Verdict ofFailure(Outcome plain, Outcome oarlock, boolean mayPassOver) {
    if (!isAboutData(plain)) {
      return INVALID;
    }
    boolean alike =
        oarlock.error() == null ? mayPassOver : oarlock.isRefusal() || isAboutData(oarlock);
    return alike ? FAILED : DIFFERENT;
  }

  /**
   * A broken constraint, a null as a JSON key, a row that is written twice, or an upsert that would
   * move one.
   */
  private static boolean isAboutData(Outcome outcome) {
    return Objects.toString(outcome.error().getSQLState()).matches("2[137]...|22023|0A000");
  }

  /** Whether it changed a held record, or took a lock in the server that conflicts with one. */
  private static boolean meets(Outcome outcome, Map<RecordId, String> held) {
    for (Map.Entry<RecordId, String> lock : held.entrySet()) {
      Set<String> modes =
          new HashSet<>(outcome.tableLocks().getOrDefault(lock.getKey().table(), Set.of()));
      if (lock.getValue().equals("READ")) {
        modes.remove("ShareLock");
      }
      if (outcome.changed().containsKey(lock.getKey())
          || !Collections.disjoint(modes, STOPS_WRITERS)) {
        return true;
      }
    }
    return !outcome.rowLocked().isEmpty();
  }

  private static Verdict excuse(Sample sample, Map<RecordId, String> held, Outcome refusal) {
    for (RecordId record : held.keySet()) {
      if (Pattern.compile(Pattern.quote(record.table()) + "[ ,:]")
          .matcher(refusal.error().getMessage())
          .find()) {
        Cause cause = sample.wide().get(record.table());
        if (cause != null) {
          return cause == Cause.INDIRECT ? WIDE_INDIRECT : WIDE_UNGUARDED;
        } else if (sample.named().contains(record)) {
          return NAMED;
        }
      }
    }
    return FALSE_WAIT;
  }
}
