package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.key.RecordKey;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An advisory lock that stands for an update lock or a write in the eyes of other JVMs. Its keys
 * are part of format 1, and must not change.
 */
record RemoteLock(long key, Mode mode) {
  /** The last two are each shared, and exclude each other. They take a pair of keys. */
  enum Mode {
    SHARED,
    EXCLUSIVE,
    /** Some update lock is on records of the table. */
    RECORDS_LOCKED,
    /** Some write does not list its records. */
    UNLISTED_WRITE
  }

  /** Past this many, keys are not listed, so that the server's lock table does not fill. */
  private static final int MOST_KEYS = 32;

  private static final long PREFIX = 0xCL << 60;
  private static final int TABLE = 0;
  private static final int CONDITION = 1;
  private static final int RECORD = 2;
  private static final int PAIR = 3;

  static RemoteLock onCondition(long table, long hash) {
    return on(table, CONDITION, hash, Mode.EXCLUSIVE);
  }

  /** One whose records cannot be listed is on the table. */
  static List<RemoteLock> ofUpdateLock(long table, @Nullable Set<RecordKey> keys) {
    if (keys == null || keys.size() > MOST_KEYS) {
      return List.of(on(table, TABLE, 0, Mode.EXCLUSIVE));
    }
    List<RemoteLock> locks = onRecords(table, keys, Mode.EXCLUSIVE);
    locks.add(on(table, PAIR, 0, Mode.RECORDS_LOCKED));
    return locks;
  }

  static List<RemoteLock> ofWrites(long table, List<Write> writes) {
    Set<RecordKey> keys = new HashSet<>();
    writes.forEach(write -> keys.addAll(Objects.requireNonNullElse(write.rows().keys(), Set.of())));
    boolean areTooMany = keys.size() > MOST_KEYS;
    List<RemoteLock> locks = onRecords(table, areTooMany ? Set.of() : keys, Mode.SHARED);
    if (writes.stream()
        .anyMatch(
            write ->
                write.kind() != Write.Kind.INSERT && (areTooMany || write.rows().keys() == null))) {
      locks.add(on(table, PAIR, 0, Mode.UNLISTED_WRITE));
    }
    return locks;
  }

  private static List<RemoteLock> onRecords(long table, Set<RecordKey> keys, Mode mode) {
    List<RemoteLock> locks = new ArrayList<>(List.of(on(table, TABLE, 0, Mode.SHARED)));
    keys.stream()
        .map(RecordCode::of)
        .sorted()
        .forEach(code -> locks.add(on(table, RECORD, code, mode)));
    return locks;
  }

  private static RemoteLock on(long table, int kind, long name, Mode mode) {
    return new RemoteLock(PREFIX | (Rows.hash(Rows.hash(table, kind), name) >>> 5 << 1), mode);
  }

  private long ownKey() {
    return mode == Mode.UNLISTED_WRITE ? key ^ 2 : key;
  }

  /** One of a pair takes its key before it looks at the other's, so that both cannot succeed. */
  String take() {
    String shared = call("pg_try_advisory_lock_shared", ownKey());
    return switch (mode) {
      case EXCLUSIVE -> call("pg_try_advisory_lock", key);
      case SHARED -> shared;
      case RECORDS_LOCKED, UNLISTED_WRITE ->
          "CASE WHEN NOT %s THEN false WHEN %s THEN true ELSE NOT %s END"
              .formatted(shared, new RemoteLock(ownKey() ^ 2, Mode.EXCLUSIVE).isFree(), release());
    };
  }

  String release() {
    return call(
        mode == Mode.EXCLUSIVE ? "pg_advisory_unlock" : "pg_advisory_unlock_shared", ownKey());
  }

  /** Whoever is next for the lock holds this one, so that a busy JVM cannot keep it to itself. */
  RemoteLock turn() {
    return new RemoteLock(key | 1, Mode.EXCLUSIVE);
  }

  /** SQL for whether it is a write that is in its way, and no update lock. */
  String isHeldBackByWrites() {
    return mode == Mode.UNLISTED_WRITE || mode == Mode.SHARED
        ? "false"
        : "%s AND NOT %s".formatted(new RemoteLock(key, Mode.SHARED).isFree(), isFree());
  }

  /** SQL for whether no other JVM is in its way. */
  String isFree() {
    return "CASE WHEN %s THEN %s ELSE false END".formatted(take(), release());
  }

  private static String call(String function, long key) {
    return "pg_catalog.%s('%s')".formatted(function, key);
  }
}
