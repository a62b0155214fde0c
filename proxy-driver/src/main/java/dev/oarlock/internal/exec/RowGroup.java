package dev.oarlock.internal.exec;

import dev.oarlock.internal.applock.WriteRules;
import dev.oarlock.internal.config.OnConflict;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.store.StatementLock;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One row access over all entries of a call, and how it is being kept off others' records. */
public final class RowGroup {
  /** From the most exact way to the least. A group only ever moves down this list. */
  public enum Strategy {
    /** Each of its records is locked beforehand. */
    BY_KEY,
    /** It runs beside others' record locks, and is guarded or checked against them. */
    GUARDED,
    /** It waits until nobody else has a record lock in the table. */
    ALL_RECORDS
  }

  private final ConnectionSettings settings;
  private final RowAccess access;
  private final Set<RecordKey> keys = new LinkedHashSet<>();

  /** Its record locks: on its keys, or on the records that it has had to wait for. */
  private final Map<RecordKey, Grant> records = new HashMap<>();

  private Strategy strategy = Strategy.BY_KEY;
  private @Nullable WriteRules rules;
  private boolean claimsRemovals;
  private boolean askedServerInVain;
  private @Nullable Grant onTable;

  RowGroup(ConnectionSettings settings, RowAccess access) {
    this.settings = settings;
    this.access = access;
  }

  public RowAccess access() {
    return access;
  }

  /** Empty unless it is by key. */
  public Set<RecordKey> keys() {
    return Collections.unmodifiableSet(keys);
  }

  public Strategy strategy() {
    return strategy;
  }

  /** From now on it waits for all record locks in its table. */
  public void widen() {
    strategy = Strategy.ALL_RECORDS;
  }

  /** What the connection's own state forbids it; null if nothing. */
  public @Nullable WriteRules rules() {
    return rules;
  }

  public void restrictBy(@Nullable WriteRules forbidding) {
    rules = forbidding;
  }

  /** Has it also claim that it may take keys out of the table. */
  public void claimRemovals() {
    claimsRemovals = true;
  }

  boolean claimsRemovals() {
    return claimsRemovals;
  }

  /** Whether the server has called a row locked that turned out not to be. */
  public boolean askedServerInVain() {
    return askedServerInVain;
  }

  void noteAskedServerInVain() {
    askedServerInVain = true;
  }

  Collection<Grant> recordLocks() {
    return Collections.unmodifiableCollection(records.values());
  }

  boolean holds(RecordKey record) {
    return records.containsKey(record);
  }

  void recordLocked(RecordKey record, Grant grant) {
    records.put(record, grant);
  }

  /** Releases a record's lock if it is this one, and returns whether it was. */
  boolean release(RecordKey record, Held lock) {
    boolean held = records.remove(record, lock);
    if (held) {
      lock.release();
    }
    return held;
  }

  /** It has a lock on the table while it is not by key, or has no keys at all. */
  void tableLocked(Grant grant) {
    onTable = grant;
  }

  /** The records that others held when a guarded group got its lock on the table. */
  public Set<RecordId> lockedByOthers() {
    return Objects.requireNonNull(onTable).avoided();
  }

  /** See {@link Grant#isContested}. */
  boolean isContested() {
    return (onTable != null && onTable.isContested())
        || records.values().stream().anyMatch(Grant::isContested);
  }

  void add(@Nullable List<RecordKey> entryKeys) {
    if (strategy != Strategy.BY_KEY) {
      return;
    }
    if (entryKeys == null || keys.size() + entryKeys.size() > KeySource.MOST_KEYS) {
      giveUpKeys();
    } else {
      keys.addAll(entryKeys);
    }
  }

  void giveUpKeys() {
    strategy = access.canAvoidRecords() ? Strategy.GUARDED : Strategy.ALL_RECORDS;
    keys.clear();
    releaseRecords();
  }

  void releaseRecords() {
    records.values().forEach(Grant::release);
    records.clear();
  }

  private Claim.Scope scope() {
    return switch (strategy) {
      case BY_KEY -> Claim.Scope.TABLE;
      case GUARDED -> access.onlyInserts() ? Claim.Scope.NEW_RECORDS : Claim.Scope.UNLOCKED_RECORDS;
      case ALL_RECORDS -> Claim.Scope.ANY_RECORD;
    };
  }

  /** Whether it waits for record locks that it may never get to. With no key there are none. */
  boolean isCoarse() {
    return strategy == Strategy.ALL_RECORDS && access.key() != null;
  }

  /** Any of its locks, all of which cover the table's intent mode. */
  Grant anyLock() {
    return onTable != null ? onTable : records.values().iterator().next();
  }

  /** Whether {@code on_conflict=skip} has it pass over locked records. */
  public boolean skips() {
    return settings.get(Setting.ON_CONFLICT) == OnConflict.SKIP
        && access.changesExistingRows()
        && (rules == null || rules.allowsSkipping())
        && !(access.has(RowAccess.Trait.UPSERT)
            && settings.get(Setting.REQUIRE_LOCK, access.table()));
  }

  /** SKIP LOCKED leaves mirrored locks to the server under any setting, since that never waits. */
  public boolean isStrict() {
    return settings.isStrict() && access.whenLocked() != RowTarget.WhenLocked.SKIP_LOCKED;
  }

  public long waitNanos() {
    return access.whenLocked() == RowTarget.WhenLocked.NOWAIT ? 0 : settings.defaultWaitNanos();
  }

  Claim.Kind kind() {
    return isStrict() ? Claim.Kind.STRICT : Claim.Kind.MIRRORED;
  }

  Claim claimOn(RecordKey record) {
    return Claim.onRecord(kind(), record, access.mode());
  }

  /** For while it is not by key, or has no keys at all. */
  Claim claimOnTable() {
    return Claim.onRecords(kind(), scope(), access.mode());
  }

  /** Whether the server may get to its rows only as a cursor is fetched from. */
  boolean goesOnWhileFetching() {
    return access.onlyLocks() || !access.has(RowAccess.Trait.DIRECT);
  }

  StatementLock describe(Grant lock) {
    StatementLock.Keeping keeping =
        access.has(RowAccess.Trait.DEFERRED)
            ? StatementLock.Keeping.FOR_LATER
            : StatementLock.Keeping.AS_SERVER;
    return new StatementLock(
        access.table(),
        lock,
        keeping,
        access.key(),
        access.newKeys(),
        access.onlyInserts(),
        access.onlyLocks());
  }
}
