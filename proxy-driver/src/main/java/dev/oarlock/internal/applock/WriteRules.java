package dev.oarlock.internal.applock;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a connection's own state forbids one statement to change in one table: records that were
 * loaded while locked, a read-only table, and whatever {@code require_lock} finds unlocked.
 */
public final class WriteRules {
  private final ConnectionSettings settings;
  private final HeldRecords held;
  private final Relation table;
  private final Set<RecordKey> loadedLocked = new HashSet<>();
  private final Set<RecordKey> loadedWritable = new HashSet<>();
  private final boolean readOnly;
  private final boolean needsRecordLock;

  WriteRules(
      ConnectionSettings settings,
      HeldRecords held,
      Relation table,
      List<Loaded> loaded,
      boolean readOnly,
      boolean needsRecordLock) {
    this.settings = settings;
    this.held = held;
    this.table = table;
    this.readOnly = readOnly;
    this.needsRecordLock = needsRecordLock;
    // The current record comes first, and overrides what the stack says of the same record.
    for (Loaded record : loaded) {
      if (record.locked() && !loadedWritable.contains(record.key())) {
        loadedLocked.add(record.key());
      } else if (record.isHeld() && !loadedLocked.contains(record.key())) {
        loadedWritable.add(record.key());
      }
    }
  }

  public boolean forbids(RecordKey record) throws SQLException {
    return loadedLocked.contains(record) || isReadOnly(record) || lacksLock(record);
  }

  private boolean isReadOnly(@Nullable RecordKey record) {
    return readOnly && !loadedWritable.contains(record);
  }

  private boolean lacksLock(@Nullable RecordKey record) throws SQLException {
    return needsRecordLock && (record == null || !held.mayWrite(table, record));
  }

  /**
   * Whether {@code on_conflict=skip} may pass over records; under {@code require_lock} it may not.
   */
  public boolean allowsSkipping() {
    return !needsRecordLock;
  }

  public Set<RecordKey> forbidden() {
    return loadedLocked;
  }

  /** The only records that may be changed; null if it is all but the {@link #forbidden} ones. */
  public @Nullable Set<RecordKey> allowed() {
    if (readOnly) {
      return loadedWritable;
    }
    if (!needsRecordLock) {
      return null;
    }
    return held.lockedForWriting(table);
  }

  /** The error for a forbidden record, or for a statement whose records cannot be told. */
  public SQLException error(@Nullable RecordKey record) throws SQLException {
    String name = table.lockName();
    if (isReadOnly(record)) {
      return readOnlyError(settings, table);
    }
    if (lacksLock(record)) {
      String what = record == null ? "the records" : "record (" + settings.shown(record) + ")";
      return settings.error(
          Fault.LOCK_REQUIRED,
          "require_lock is on, and this connection has not locked %s of %s for writing",
          what,
          name);
    }
    return settings.error(
        Fault.RECORD_LOCKED,
        "record (%s) of %s was locked when it was loaded, and cannot be changed until it is loaded again",
        settings.shown(record == null ? loadedLocked.iterator().next() : record),
        name);
  }

  public static SQLException readOnlyError(ConnectionSettings settings, Relation table) {
    return settings.error(
        Fault.READ_ONLY,
        "%s is read-only for this connection; READ WRITE changes that",
        table.lockName());
  }
}
