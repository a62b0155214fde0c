package dev.oarlock.internal.session;

import dev.oarlock.internal.advisory.Use;
import dev.oarlock.internal.config.OnConflict;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.sql.RowTarget;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One row access over all entries of a job, and how it is being kept off others' records. */
final class RowGroup {
  /** From the most exact way to the least. A group only ever moves down this list. */
  enum Way {
    /** Each of its records is locked beforehand. */
    BY_KEY,
    /** It runs beside others' record locks, and is guarded or checked against them. */
    AVOIDING,
    /** It waits until nobody else has a record lock in the table. */
    BLIND
  }

  final RowAccess access;
  final @Nullable WriteRules rules;
  final Set<RecordKey> keys = new LinkedHashSet<>();

  /** Its record locks: on its keys, or on the records that it has had to wait for. */
  final Map<RecordKey, Grant> records = new HashMap<>();

  Way way = Way.BY_KEY;

  /** Whether the server has called a row locked that turned out not to be. */
  boolean askedServerInVain;

  /** Its lock on the table, while it is not by key or has no keys at all. */
  @Nullable Grant onTable;

  RowGroup(RowAccess access, @Nullable WriteRules rules) {
    this.access = access;
    this.rules = rules;
  }

  void add(@Nullable List<RecordKey> entryKeys) {
    if (way != Way.BY_KEY) {
      return;
    }
    if (entryKeys == null || keys.size() + entryKeys.size() > KeySource.MOST_KEYS) {
      giveUpKeys();
    } else {
      keys.addAll(entryKeys);
    }
  }

  void giveUpKeys() {
    way = access.canAvoidRecords() ? Way.AVOIDING : Way.BLIND;
    keys.clear();
    releaseRecords();
  }

  void releaseRecords() {
    records.values().forEach(Grant::release);
    records.clear();
  }

  private Claim.Scope scope() {
    return switch (way) {
      case BY_KEY -> Claim.Scope.TABLE;
      case AVOIDING ->
          access.onlyInserts() ? Claim.Scope.NEW_RECORDS : Claim.Scope.UNLOCKED_RECORDS;
      case BLIND -> Claim.Scope.ANY_RECORD;
    };
  }

  /** Whether it waits for record locks that it may never get to. With no key there are none. */
  boolean isWide() {
    return way == Way.BLIND && access.key() != null;
  }

  /** Any of its locks, all of which cover the table's intent mode. */
  Grant anyLock() {
    return onTable != null ? onTable : records.values().iterator().next();
  }

  /** Whether {@code on_conflict=skip} has it pass over locked records. */
  boolean skips(Link link) {
    return link.setting(Setting.ON_CONFLICT) == OnConflict.SKIP
        && access.changesExistingRows()
        && (rules == null || rules.allowsSkipping())
        && !(access.has(RowAccess.Trait.UPSERT)
            && link.setting(Setting.REQUIRE_LOCK, access.table()));
  }

  /** SKIP LOCKED leaves standard locks to the server under any setting, since that never waits. */
  boolean isStrict(Link link) {
    return link.isStrict() && access.whenLocked() != RowTarget.WhenLocked.SKIP_LOCKED;
  }

  long waitNanos(Link link) {
    return access.whenLocked() == RowTarget.WhenLocked.NOWAIT ? 0 : link.defaultWaitNanos();
  }

  Claim.Kind kind(Link link) {
    return isStrict(link) ? Claim.Kind.STRICT : Claim.Kind.STANDARD;
  }

  Claim claimOn(RecordKey record, Link link) {
    return Claim.onRecord(kind(link), record, access.mode());
  }

  /** For while it is not by key, or has no keys at all. */
  Claim claimOnTable(Link link) {
    return Claim.onRecords(kind(link), scope(), access.mode());
  }

  /** Whether the server may get to its rows only as a cursor is fetched from. */
  boolean goesOnWhileFetching() {
    return access.onlyLocks() || !access.has(RowAccess.Trait.DIRECT);
  }

  Use useOf(Grant lock) {
    Use.Keeping keeping =
        access.has(RowAccess.Trait.DEFERRED) ? Use.Keeping.FOR_LATER : Use.Keeping.AS_SERVER;
    return new Use(
        access.table(),
        lock,
        keeping,
        access.key(),
        access.newKeys(),
        access.onlyInserts(),
        access.onlyLocks());
  }
}
