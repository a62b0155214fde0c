package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.key.RecordKey;
import java.util.List;
import java.util.Set;

/**
 * An advisory lock that stands for an update lock or a write in the eyes of other JVMs. Its keys
 * are part of format 1, and must not change.
 */
record RemoteLock(long key, boolean exclusive) {
  /** Past this many, keys are left out, so that the server's lock table does not fill. */
  private static final int MOST_KEYS = 32;

  private static final long PREFIX = 0xCL << 60;

  static RemoteLock onTable(long table, boolean exclusive) {
    return on(table, 0, 0, exclusive);
  }

  static RemoteLock onCondition(long table, long hash) {
    return on(table, 1, hash, true);
  }

  static List<RemoteLock> onRecords(long table, Set<RecordKey> keys, boolean exclusive) {
    return keys.size() > MOST_KEYS
        ? List.of()
        : keys.stream()
            .map(RecordCode::of)
            .sorted()
            .map(code -> on(table, 2, code, exclusive))
            .toList();
  }

  private static RemoteLock on(long table, int kind, long name, boolean exclusive) {
    return new RemoteLock(PREFIX | (Rows.hash(Rows.hash(table, kind), name) >>> 5 << 1), exclusive);
  }

  String take() {
    return call(exclusive ? "pg_try_advisory_lock" : "pg_try_advisory_lock_shared", key);
  }

  String release() {
    return call(exclusive ? "pg_advisory_unlock" : "pg_advisory_unlock_shared", key);
  }

  /** Whoever is next for the lock holds this one, so that a busy JVM cannot keep it to itself. */
  RemoteLock turn() {
    return new RemoteLock(key | 1, true);
  }

  /** SQL for whether no other JVM is in its way. */
  String isFree() {
    return "CASE WHEN %s THEN %s ELSE false END".formatted(take(), release());
  }

  private static String call(String function, long key) {
    return "pg_catalog.%s('%s')".formatted(function, key);
  }
}
