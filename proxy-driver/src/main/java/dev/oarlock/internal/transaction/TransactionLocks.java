package dev.oarlock.internal.transaction;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.KeySource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The mirrored locks of an open transaction, savepoint by savepoint. They mirror the server's: each
 * goes when the server lets go of its own.
 */
public final class TransactionLocks {
  /** Stands for the table of a lock on all tables. */
  private static final long EVERY_TABLE = -1;

  /** One table's locks at one savepoint. */
  private static final class Kept {
    final Map<Claim, Held> locks = new HashMap<>();
    int records;
    boolean newKeys;
  }

  /** What has been kept since a savepoint, or since the start if it has no name. */
  private static final class Level {
    final @Nullable String savepoint;
    final Map<Long, Kept> tables = new HashMap<>();

    int nested;

    Level(@Nullable String savepoint) {
      this.savepoint = savepoint;
    }
  }

  private final LockOwner owner;
  private final List<Level> levels = new ArrayList<>(List.of(new Level(null)));

  /** Whether there may be savepoints that are not among the levels. */
  private boolean lostTrack;

  private boolean forgetsKeys;
  private int savepointsSet;

  TransactionLocks(LockOwner owner) {
    this.owner = owner;
  }

  /**
   * Keeps a claim that a statement's lock covers.
   *
   * @param table null for every table
   * @param newKey whether it is on a record that others may not see yet
   */
  public void keep(@Nullable Relation table, Held cover, Claim claim, boolean newKey) {
    Kept kept =
        top()
            .tables
            .computeIfAbsent(table == null ? EVERY_TABLE : table.lockId(), id -> new Kept());
    kept.newKeys |= newKey;
    add(kept, cover, claim);
  }

  /** Past a few thousand records of a table, their keys are forgotten and left to the server. */
  private void add(Kept kept, Held cover, Claim given) {
    boolean forget = given.record() != null && kept.records >= KeySource.MOST_KEYS;
    Claim claim = forget ? unlisted(kept, given) : given;
    if (kept.locks.containsKey(claim)) {
      return;
    }
    kept.locks.put(claim, cover.derive(owner, claim));
    if (claim.record() != null && ++kept.records == KeySource.MOST_KEYS) {
      forgetsKeys = true;
      for (Held record : List.copyOf(kept.locks.values())) {
        if (record.claim().record() != null) {
          add(kept, record, record.claim());
          kept.locks.remove(record.claim());
          record.release();
        }
      }
    }
  }

  private static Claim unlisted(Kept kept, Claim record) {
    Claim.Scope scope =
        kept.newKeys ? Claim.Scope.UNLISTED_NEW_RECORDS : Claim.Scope.UNLISTED_RECORDS;
    return Claim.onRecords(Claim.Kind.MIRRORED, scope, record.recordMode());
  }

  /** Whether it has made records in the table, since the last savepoint, that it does not list. */
  boolean hasUnlistedNewRecords(Relation table) {
    Kept kept = top().tables.get(table.lockId());
    return kept != null
        && kept.locks.containsKey(
            Claim.onRecords(
                Claim.Kind.MIRRORED, Claim.Scope.UNLISTED_NEW_RECORDS, RecordMode.WRITE));
  }

  /** Whether it has stopped listing the records of some table. */
  boolean forgetsKeys() {
    return forgetsKeys;
  }

  /** Grows with each savepoint that is set or rolled back to. */
  public int savepointsSet() {
    return savepointsSet;
  }

  public void savepoint(String name) {
    savepointsSet++;
    levels.add(new Level(name));
  }

  /** Whether the application may have a savepoint to roll back to. */
  boolean isInSavepoint() {
    return levels.size() > 1 || lostTrack;
  }

  /** How many savepoints of Oarlock's are open inside the application's latest. */
  int nested() {
    return top().nested;
  }

  /** The same inside all of the application's. */
  int nestedInAll() {
    return levels.stream().mapToInt(level -> level.nested).sum();
  }

  void setNested(int savepoints) {
    top().nested = savepoints;
  }

  /** The application's latest savepoint, if one is known. */
  @Nullable String latestSavepoint() {
    return top().savepoint;
  }

  public void releaseSavepoint(String name) {
    int level = find(name);
    mergeFrom(Math.max(level, 1));
  }

  void rollBackTo(String name) {
    int level = find(name);
    if (level < 0) {
      mergeFrom(1);
    } else {
      releaseFrom(level);
      savepoint(name);
    }
  }

  /**
   * An error aborts all work since the last savepoint, and the server frees its locks at once.
   *
   * @return whether that was all of the transaction's work
   */
  boolean failed() {
    if (!lostTrack || levels.size() > 1) {
      release(top());
    }
    return !lostTrack && levels.size() == 1;
  }

  /** Notes that it is not known which savepoints exist, so that all locks stay to the end. */
  public void loseTrack() {
    lostTrack = true;
    mergeFrom(1);
  }

  void releaseAll() {
    releaseFrom(1);
    release(top());
    top().nested = 0;
    lostTrack = false;
    forgetsKeys = false;
    savepointsSet = 0;
  }

  List<Held> all() {
    return levels.stream()
        .flatMap(level -> level.tables.values().stream())
        .flatMap(kept -> kept.locks.values().stream())
        .toList();
  }

  private int find(String name) {
    for (int i = levels.size() - 1; i > 0; i--) {
      if (name.equals(levels.get(i).savepoint)) {
        return i;
      }
    }
    lostTrack = true;
    return -1;
  }

  private void mergeFrom(int first) {
    while (levels.size() > first) {
      Level inner = levels.remove(levels.size() - 1);
      inner.tables.forEach(
          (table, kept) -> {
            Kept outer = top().tables.computeIfAbsent(table, id -> new Kept());
            outer.newKeys |= kept.newKeys;
            kept.locks.forEach((claim, held) -> add(outer, held, claim));
          });
      release(inner);
    }
  }

  private void releaseFrom(int first) {
    while (levels.size() > first) {
      release(levels.remove(levels.size() - 1));
    }
  }

  private static void release(Level level) {
    if (!level.tables.isEmpty()) {
      level.tables.values().forEach(kept -> kept.locks.values().forEach(Held::release));
      level.tables.clear();
    }
  }

  private Level top() {
    return levels.get(levels.size() - 1);
  }
}
