package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.RowTarget.WhenLocked;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the locking clauses that apply to one query ask for. Mutable. */
final class RowLocks {
  /** A strength, and what to do about locked rows. */
  record Lock(Action action, WhenLocked whenLocked) {
    /** As the server combines two: the stronger lock; NOWAIT over SKIP LOCKED over waiting. */
    Lock and(@Nullable Lock other) {
      if (other == null) {
        return this;
      }
      return new Lock(
          action == Action.LOCK_WRITE ? action : other.action,
          whenLocked == WhenLocked.NOWAIT || other.whenLocked == WhenLocked.UNSAID
              ? whenLocked
              : other.whenLocked);
    }
  }

  private final Map<String, Lock> byName = new HashMap<>();
  private @Nullable Lock onAll;

  static RowLocks onAll(Lock lock) {
    RowLocks locks = new RowLocks();
    locks.onAll = lock;
    return locks;
  }

  /** Adds a clause, from after its FOR. KEY SHARE and READ ONLY add nothing. */
  void read(TokenCursor clause) {
    Action action;
    if (clause.accept("update") || clause.accept("no", "key", "update")) {
      action = Action.LOCK_WRITE;
    } else if (clause.accept("share")) {
      action = Action.LOCK_READ;
    } else {
      return;
    }
    List<RelationReference> named =
        clause.accept("of") ? RelationReference.readList(clause) : List.of();
    Lock lock = new Lock(action, whenLocked(clause));
    if (named.isEmpty()) {
      onAll = lock.and(onAll);
    }
    named.forEach(relation -> byName.merge(relation.exposedName(), lock, Lock::and));
  }

  private static WhenLocked whenLocked(TokenCursor clause) {
    if (clause.at("nowait")) {
      return WhenLocked.NOWAIT;
    }
    return clause.at("skip", "locked") ? WhenLocked.SKIP_LOCKED : WhenLocked.UNSAID;
  }

  boolean isEmpty() {
    return onAll == null && byName.isEmpty();
  }

  /** The lock on the FROM item that goes by a name, or by none. */
  @Nullable Lock on(@Nullable String name) {
    Lock named = byName.get(name);
    return named == null ? onAll : named.and(onAll);
  }

  /** The strongest lock on any item, combined with another. */
  @Nullable Lock strongest(@Nullable Lock other) {
    Lock strongest = onAll == null ? other : onAll.and(other);
    for (Lock lock : byName.values()) {
      strongest = lock.and(strongest);
    }
    return strongest;
  }
}
