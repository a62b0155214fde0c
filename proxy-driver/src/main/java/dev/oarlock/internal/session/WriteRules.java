package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.RowAccess.Trait;
import dev.oarlock.internal.session.OpenTable.Loaded;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What a connection's own state forbids one statement to change in one table: records that were
 * loaded while locked, a read-only table, and whatever {@code require_lock} finds unlocked.
 */
final class WriteRules {
  private final Link link;
  private final Relation table;
  private final Set<RecordKey> loadedLocked = new HashSet<>();
  private final Set<RecordKey> loadedWritable = new HashSet<>();
  private final boolean readOnly;
  private final boolean needsRecordLock;

  private WriteRules(
      Link link,
      Relation table,
      @Nullable OpenTable open,
      boolean readOnly,
      boolean needsRecordLock) {
    this.link = link;
    this.table = table;
    this.readOnly = readOnly;
    this.needsRecordLock = needsRecordLock;
    if (open != null) {
      // The current record comes first, and overrides what the stack says of the same record.
      for (Loaded record : open.loaded().toList()) {
        boolean writable =
            record.lock() != null || (open.heldByTransaction && record.equals(open.current));
        if (record.locked() && !loadedWritable.contains(record.key())) {
          loadedLocked.add(record.key());
        } else if (writable && !loadedLocked.contains(record.key())) {
          loadedWritable.add(record.key());
        }
      }
    }
  }

  /** Returns null if nothing is forbidden. Call it before the statement takes any lock. */
  static @Nullable WriteRules of(
      RowAccess access, Link link, OpenTables tables, Transaction transaction) {
    if (!access.has(Trait.DIRECT) || !access.changesExistingRows()) {
      return null;
    }
    Relation table = access.table();
    OpenTable open = tables.find(table);
    boolean upsert = access.has(Trait.UPSERT);
    boolean readOnly = !upsert && tables.isReadOnly(table);
    boolean needsRecordLock =
        !upsert
            && link.setting(Setting.REQUIRE_LOCK, table)
            && !holdsWholeTable(link, table, transaction);
    boolean hasLocked =
        open != null
            && (open.current != null || !open.stack.isEmpty())
            && open.loaded().anyMatch(Loaded::locked);
    return readOnly || needsRecordLock || hasLocked
        ? new WriteRules(link, table, open, readOnly, needsRecordLock)
        : null;
  }

  /**
   * The lock that an earlier save took by itself does not show that the application locked first.
   */
  private static boolean holdsWholeTable(Link link, Relation table, Transaction transaction) {
    Grant automatic = transaction.saveLockOn(table);
    return link.locksOf(table)
        .holdsAny(
            link.owner,
            grant -> grant != automatic && grant.claim().mode().covers(RecordMode.WRITE));
  }

  boolean forbids(RecordKey record) {
    return loadedLocked.contains(record) || isReadOnly(record) || lacksLock(record);
  }

  private boolean isReadOnly(@Nullable RecordKey record) {
    return readOnly && !loadedWritable.contains(record);
  }

  private boolean lacksLock(@Nullable RecordKey record) {
    return needsRecordLock
        && (record == null || !link.locksOf(table).holdsForWriting(link.owner, record));
  }

  /**
   * Whether {@code on_conflict=skip} may pass over records; under {@code require_lock} it may not.
   */
  boolean allowsSkipping() {
    return !needsRecordLock;
  }

  Set<RecordKey> forbidden() {
    return loadedLocked;
  }

  /** The only records that may be changed; null if it is all but the {@link #forbidden} ones. */
  @Nullable Set<RecordKey> allowed() {
    if (readOnly) {
      return loadedWritable;
    }
    if (!needsRecordLock) {
      return null;
    }
    return link.locksOf(table).grantsOf(link.owner).stream()
        .map(Grant::claim)
        .filter(claim -> claim.record() != null && claim.recordMode() == RecordMode.WRITE)
        .map(claim -> (RecordKey) claim.record())
        .collect(Collectors.toSet());
  }

  /** The error for a forbidden record, or for a statement whose records cannot be told. */
  SQLException error(@Nullable RecordKey record) {
    String name = table.lockName();
    if (isReadOnly(record)) {
      return link.error(
          Fault.READ_ONLY, "%s is read-only for this connection; READ WRITE changes that", name);
    }
    if (lacksLock(record)) {
      String what = record == null ? "the records" : "record (" + record + ")";
      return link.error(
          Fault.LOCK_REQUIRED,
          "require_lock is on, and this connection has not locked %s of %s for writing",
          what,
          name);
    }
    return link.error(
        Fault.RECORD_LOCKED,
        "record (%s) of %s was locked when it was loaded, and cannot be changed until it is loaded again",
        record == null ? loadedLocked.iterator().next() : record,
        name);
  }
}
