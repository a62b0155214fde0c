package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.GrantListener;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
import dev.oarlock.internal.store.advisory.conflict.LockWaiter;
import dev.oarlock.internal.store.advisory.conflict.ServerWaitOptions;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import dev.oarlock.internal.store.advisory.format.TryLocks;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.LockSnapshot;
import dev.oarlock.internal.store.advisory.server.Quota;
import dev.oarlock.internal.store.advisory.server.SessionLockSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A connection's own locks and handles. The server has what each grant in the ledger calls for,
 * from before the grant is made until the first call after it is released.
 */
public final class ApplicationLockKeys implements GrantListener {
  /** What it holds among one table's records. */
  private static final class Records {
    int grants;
    boolean hashed;
    boolean mayBeMissing;
    final Set<LockTag> insertsPassed = new HashSet<>();
  }

  public static final int MARK_VARIANTS = 16;

  final LockManager ledger = new LockManager(this);

  final Notices notices;

  private final AdvisoryContext member;
  private final SessionLockSet pins;
  private final Quota quota;
  private final Map<Grant, List<AdvisoryLock>> pinsByGrant = new HashMap<>();
  private final Map<Long, Records> records = new HashMap<>();
  private List<AdvisoryLock> idleLimit = List.of();
  private int marksMade;

  ApplicationLockKeys(AdvisoryContext member) {
    this.member = member;
    this.pins = member.pins();
    this.quota = new Quota(member.seat());
    this.notices = new Notices(pins);
  }

  /** Whether the claim outlasts its statement in the server's eyes, and so is this class's. */
  static boolean isLasting(Claim claim) {
    return claim.isApplicationLock() || claim.scope() == Claim.Scope.HANDLE;
  }

  boolean holdsAny() {
    return !pinsByGrant.isEmpty();
  }

  TableLocks locksOf(Relation table) {
    return ledger.table(table.lockId(), table.lockName());
  }

  /**
   * Takes a lock in one round trip if probes show that nobody is near, and otherwise returns null.
   */
  @Nullable Grant tryAcquire(PendingClaim want) throws SQLException {
    List<AdvisoryLock> needed = pinsFor(want.tableId(), want.claim());
    if (needed.stream().allMatch(pin -> pins.isWanted(pin) && pins.isHeld(pin))) {
      return grant(want);
    }
    quota.require(pins.held().size(), want.record() == null);
    if (!TryLocks.canClear(want.tableId(), want.claim())) {
      return null;
    }
    showIdleLimit(true);
    if (!new ApplicationLockAttempt(member, want, needed).quickly(mayIgnoreMissingRow(want))) {
      return null;
    }
    pins.retain(needed);
    Grant grant = grant(want);
    pins.release(needed);
    return grant;
  }

  Grant acquire(PendingClaim want, ServerWaitOptions patience)
      throws LockRefusedException, SQLException {
    LockWaiter queueing = new LockWaiter(member);
    queueing.begin();
    queueing.place.setHasRecord(grantsOn(want) > 0);
    try {
      while (true) {
        ApplicationLockAttempt attempt =
            new ApplicationLockAttempt(member, want, pinsFor(want.tableId(), want.claim()));
        showIdleLimit(true);
        if (attempt.carefully(queueing, patience, mayIgnoreMissingRow(want))) {
          Grant grant = grant(want);
          attempt.handOver(this, want.tableId());
          return grant;
        }
      }
    } finally {
      queueing.leave();
    }
  }

  /** Others can keep off an exact key without knowing whether it has a row. */
  private boolean mayIgnoreMissingRow(PendingClaim want) {
    EncodedRecordId record = want.record();
    Records held = records.get(want.tableId());
    return record == null || !record.isHashed() || (held != null && held.mayBeMissing);
  }

  /** How many grants of any kind the ledger has on the wanted record. */
  long grantsOn(PendingClaim want) {
    Relation table = want.table();
    return table == null || want.record() == null
        ? 0
        : locksOf(table).grantsAround(want.key()).stream()
            .filter(grant -> grant.claim().record() != null)
            .count();
  }

  private Grant grant(PendingClaim want) {
    return Objects.requireNonNull(
        locksOf(Objects.requireNonNull(want.table())).tryAcquire(member.owner(), want.asked()));
  }

  private List<AdvisoryLock> pinsFor(long table, Claim claim) {
    return pinsOf(claim, table, markFor(table, claim));
  }

  /** All that stands for a lasting claim in the server. */
  static List<AdvisoryLock> pinsOf(Claim claim, long table, AdvisoryLock mark) {
    List<AdvisoryLock> needed = new ArrayList<>(List.of(mark));
    SummaryTag.raisedByHolding(claim).forEach(flag -> needed.addAll(flag.pins(table)));
    if (claim.record() instanceof EncodedRecordId record) {
      needed.addAll(record.spacePins(table));
      needed.add(RecordLockKeys.against(table, record.code(), claim.recordMode()));
    }
    return needed;
  }

  /** Whoever waited for the last mark may still have it, so a new one differs from that. */
  private AdvisoryLock markFor(long table, Claim claim) {
    LockTag mark = LockTag.held(LockTag.Phase.OWN, claim, 0, member.seat().slot(), table);
    for (int variant = 0; variant < MARK_VARIANTS; variant++) {
      AdvisoryLock pin = mark.withDetail(variant).pin();
      if (pins.isWanted(pin)) {
        return pin;
      }
    }
    return mark.withDetail(marksMade++ & (MARK_VARIANTS - 1)).pin();
  }

  @Override
  public void granted(Grant grant) {
    if (isLasting(grant.claim()) && grant.owner() == member.owner()) {
      Claim claim = EncodedRecordId.of(grant.claim());
      List<AdvisoryLock> needed = pinsFor(grant.table().id(), claim);
      pinsByGrant.put(grant, needed);
      if (claim.isApplicationLock()) {
        member.database().noteApplicationLocksInServer();
      }
      pins.retain(needed);
      if (claim.record() instanceof EncodedRecordId record) {
        Records held = records.computeIfAbsent(grant.table().id(), table -> new Records());
        held.grants++;
        held.hashed |= record.isHashed();
      }
    }
  }

  @Override
  public void released(Grant grant) {
    List<AdvisoryLock> needed = pinsByGrant.remove(grant);
    if (needed == null) {
      return;
    }
    pins.release(needed);
    long table = grant.table().id();
    Records held = records.get(table);
    if (held != null && grant.claim().record() != null && --held.grants == 0) {
      records.remove(table);
      pins.release(held.mayBeMissing ? SummaryTag.MISSING_ROWS.pins(table) : List.of());
    }
    if (pinsByGrant.isEmpty()) {
      notices.withdrawAll();
    }
  }

  /**
   * Says that some of its hashed keys in the table may have no row, for as long as it has any
   * there.
   */
  void rowsMayBeMissing(long table) {
    records.forEach(
        (id, held) -> {
          if ((id == table || table == LockTag.EVERY_TABLE) && held.hashed && !held.mayBeMissing) {
            held.mayBeMissing = true;
            pins.retain(SummaryTag.MISSING_ROWS.pins(id));
          }
        });
  }

  void passedInserts(long table, Set<LockTag> statements, LockSnapshot look) {
    Records held = records.get(table);
    if (held != null) {
      held.insertsPassed.addAll(statements);
      held.insertsPassed.retainAll(look.statements());
    }
  }

  /** Which running inserts may not know to keep off its records in the table; null if none can. */
  @Nullable Predicate<LockTag> unawareInserts(long table) {
    List<Records> held =
        table == LockTag.EVERY_TABLE
            ? List.copyOf(records.values())
            : Stream.ofNullable(records.get(table)).toList();
    return held.stream().anyMatch(some -> some.hashed || !some.insertsPassed.isEmpty())
        ? statement ->
            held.stream().anyMatch(some -> some.hashed || some.insertsPassed.contains(statement))
        : null;
  }

  /** Whether its own locks keep everybody else from where the claim is. */
  boolean cover(@Nullable Relation table, Claim claim) {
    EncodedRecordId record = (EncodedRecordId) claim.record();
    if (table == null || pinsByGrant.isEmpty()) {
      return false;
    }
    AdvisoryLock write =
        record == null
            ? null
            : RecordLockKeys.against(table.lockId(), record.code(), RecordMode.WRITE);
    return (write != null && pins.isWanted(write) && pins.isHeld(write))
        || locksOf(table)
            .holdsAny(
                member.owner(),
                grant ->
                    grant.claim().isApplicationLock()
                        && grant.claim().mode().covers(RecordMode.WRITE));
  }

  /** Keeps the signal of its {@code idle_timeout} current, while it has or is taking own locks. */
  void showIdleLimit(boolean taking) {
    long millis =
        taking || holdsAny() ? member.settings().get().get(Setting.IDLE_TIMEOUT).toMillis() : 0;
    if (millis > 0 || !idleLimit.isEmpty()) {
      pins.release(idleLimit);
      idleLimit =
          millis > 0 && millis <= Integer.MAX_VALUE
              ? List.of(StatusTag.IDLE_LIMIT.mark(millis).pin())
              : List.of();
      pins.retain(idleLimit);
    }
  }

  /** Releases the grants, and returns what stood for them in the server. */
  List<AdvisoryLock> release(List<Grant> grants) {
    List<AdvisoryLock> released = new ArrayList<>();
    for (Grant grant : grants) {
      released.addAll(pinsByGrant.getOrDefault(grant, List.of()));
      grant.release();
    }
    return released;
  }
}
