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
 * A connection's application locks and handles. The server has what each grant in the local lock
 * table calls for, from before the grant is made until the first call after it is released.
 */
public final class ApplicationLockKeys implements GrantListener {
  /** What it holds among one table's records. */
  private static final class Records {
    int grants;
    boolean hashed;
    boolean mayBeMissing;
    final Set<LockTag> insertsOvertaken = new HashSet<>();
  }

  public static final int TAG_VARIANTS = 16;

  final LockManager localLocks = new LockManager(this);

  final Notices notices;

  private final AdvisoryContext context;
  private final SessionLockSet sessionLocks;
  private final Quota quota;
  private final Map<Grant, List<AdvisoryLock>> locksByGrant = new HashMap<>();
  private final Map<Long, Records> records = new HashMap<>();
  private List<AdvisoryLock> idleLimit = List.of();
  private int tagsMade;

  ApplicationLockKeys(AdvisoryContext context) {
    this.context = context;
    this.sessionLocks = context.sessionLocks();
    this.quota = new Quota(context.backendInfo());
    this.notices = new Notices(sessionLocks);
  }

  /** Whether the claim outlasts its statement in the server's eyes, and so is this class's. */
  static boolean isLasting(Claim claim) {
    return claim.isApplicationLock() || claim.scope() == Claim.Scope.HANDLE;
  }

  boolean holdsAny() {
    return !locksByGrant.isEmpty();
  }

  TableLocks locksOf(Relation table) {
    return localLocks.table(table.lockId(), table.lockName());
  }

  /**
   * Takes a lock in one round trip if probes show that nobody is near, and otherwise returns null.
   */
  @Nullable Grant tryAcquire(PendingClaim pending) throws SQLException {
    List<AdvisoryLock> needed = locksFor(pending.tableId(), pending.claim());
    if (needed.stream()
        .allMatch(lock -> sessionLocks.isWanted(lock) && sessionLocks.isHeld(lock))) {
      return grant(pending);
    }
    quota.require(sessionLocks.held().size(), pending.record() == null);
    if (!TryLocks.canClear(pending.tableId(), pending.claim())) {
      return null;
    }
    showIdleLimit(true);
    if (!new ApplicationLockAttempt(context, pending, needed)
        .quickly(mayIgnoreMissingRow(pending))) {
      return null;
    }
    sessionLocks.retain(needed);
    Grant grant = grant(pending);
    sessionLocks.release(needed);
    return grant;
  }

  Grant acquire(PendingClaim pending, ServerWaitOptions waitOptions)
      throws LockRefusedException, SQLException {
    LockWaiter waiter = new LockWaiter(context);
    waiter.begin();
    waiter.position.setHasRecord(grantsOn(pending) > 0);
    try {
      while (true) {
        ApplicationLockAttempt attempt =
            new ApplicationLockAttempt(
                context, pending, locksFor(pending.tableId(), pending.claim()));
        showIdleLimit(true);
        if (attempt.carefully(waiter, waitOptions, mayIgnoreMissingRow(pending))) {
          Grant grant = grant(pending);
          attempt.handOver(this, pending.tableId());
          return grant;
        }
      }
    } finally {
      waiter.leave();
    }
  }

  /** Others can keep off an exact key without knowing whether it has a row. */
  private boolean mayIgnoreMissingRow(PendingClaim pending) {
    EncodedRecordId record = pending.record();
    Records held = records.get(pending.tableId());
    return record == null || !record.isHashed() || (held != null && held.mayBeMissing);
  }

  /** How many grants of any kind the local lock table has on the wanted record. */
  long grantsOn(PendingClaim pending) {
    Relation table = pending.table();
    return table == null || pending.record() == null
        ? 0
        : locksOf(table).grantsAround(pending.key()).stream()
            .filter(grant -> grant.claim().record() != null)
            .count();
  }

  private Grant grant(PendingClaim pending) {
    return Objects.requireNonNull(
        locksOf(Objects.requireNonNull(pending.table()))
            .tryAcquire(context.owner(), pending.asked()));
  }

  private List<AdvisoryLock> locksFor(long table, Claim claim) {
    return advisoryLocksOf(claim, table, tagFor(table, claim));
  }

  /** All that stands for a lasting claim in the server. */
  static List<AdvisoryLock> advisoryLocksOf(Claim claim, long table, AdvisoryLock tag) {
    List<AdvisoryLock> needed = new ArrayList<>(List.of(tag));
    SummaryTag.raisedByHolding(claim).forEach(summary -> needed.addAll(summary.asLocks(table)));
    if (claim.record() instanceof EncodedRecordId record) {
      needed.addAll(record.keySpaceLocks(table));
      needed.add(RecordLockKeys.against(table, record.code(), claim.recordMode()));
    }
    return needed;
  }

  /** Whoever waited for the last tag may still have it, so a new one differs from that. */
  private AdvisoryLock tagFor(long table, Claim claim) {
    LockTag tag =
        LockTag.held(LockTag.Phase.APPLICATION, claim, 0, context.backendInfo().slot(), table);
    for (int variant = 0; variant < TAG_VARIANTS; variant++) {
      AdvisoryLock lock = tag.withDetail(variant).asLock();
      if (sessionLocks.isWanted(lock)) {
        return lock;
      }
    }
    return tag.withDetail(tagsMade++ & (TAG_VARIANTS - 1)).asLock();
  }

  @Override
  public void granted(Grant grant) {
    if (isLasting(grant.claim()) && grant.owner() == context.owner()) {
      Claim claim = EncodedRecordId.of(grant.claim());
      List<AdvisoryLock> needed = locksFor(grant.table().id(), claim);
      locksByGrant.put(grant, needed);
      if (claim.isApplicationLock()) {
        context.database().noteApplicationLocksInServer();
      }
      sessionLocks.retain(needed);
      if (claim.record() instanceof EncodedRecordId record) {
        Records held = records.computeIfAbsent(grant.table().id(), table -> new Records());
        held.grants++;
        held.hashed |= record.isHashed();
      }
    }
  }

  @Override
  public void released(Grant grant) {
    List<AdvisoryLock> needed = locksByGrant.remove(grant);
    if (needed == null) {
      return;
    }
    sessionLocks.release(needed);
    long table = grant.table().id();
    Records held = records.get(table);
    if (held != null && grant.claim().record() != null && --held.grants == 0) {
      records.remove(table);
      sessionLocks.release(held.mayBeMissing ? SummaryTag.MISSING_ROWS.asLocks(table) : List.of());
    }
    if (locksByGrant.isEmpty()) {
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
            sessionLocks.retain(SummaryTag.MISSING_ROWS.asLocks(id));
          }
        });
  }

  void overtookInserts(long table, Set<LockTag> statements, LockSnapshot snapshot) {
    Records held = records.get(table);
    if (held != null) {
      held.insertsOvertaken.addAll(statements);
      held.insertsOvertaken.retainAll(snapshot.statements());
    }
  }

  /** Which running inserts may not know to keep off its records in the table; null if none can. */
  @Nullable Predicate<LockTag> unawareInserts(long table) {
    List<Records> held =
        table == LockTag.EVERY_TABLE
            ? List.copyOf(records.values())
            : Stream.ofNullable(records.get(table)).toList();
    return held.stream().anyMatch(some -> some.hashed || !some.insertsOvertaken.isEmpty())
        ? statement ->
            held.stream().anyMatch(some -> some.hashed || some.insertsOvertaken.contains(statement))
        : null;
  }

  /** Whether its application locks keep everybody else from where the claim is. */
  boolean cover(@Nullable Relation table, Claim claim) {
    EncodedRecordId record = (EncodedRecordId) claim.record();
    if (table == null || locksByGrant.isEmpty()) {
      return false;
    }
    AdvisoryLock write =
        record == null
            ? null
            : RecordLockKeys.against(table.lockId(), record.code(), RecordMode.WRITE);
    return (write != null && sessionLocks.isWanted(write) && sessionLocks.isHeld(write))
        || locksOf(table)
            .holdsAny(
                context.owner(),
                grant ->
                    grant.claim().isApplicationLock()
                        && grant.claim().mode().covers(RecordMode.WRITE));
  }

  /**
   * Keeps the status tag of its {@code idle_timeout} current, while it has or is taking application
   * locks.
   */
  void showIdleLimit(boolean taking) {
    long millis =
        taking || holdsAny() ? context.settings().get().get(Setting.IDLE_TIMEOUT).toMillis() : 0;
    if (millis > 0 || !idleLimit.isEmpty()) {
      sessionLocks.release(idleLimit);
      idleLimit =
          millis > 0 && millis <= Integer.MAX_VALUE
              ? List.of(StatusTag.IDLE_LIMIT.tag(millis).asLock())
              : List.of();
      sessionLocks.retain(idleLimit);
    }
  }

  /** Releases the grants, and returns what stood for them in the server. */
  List<AdvisoryLock> release(List<Grant> grants) {
    List<AdvisoryLock> released = new ArrayList<>();
    for (Grant grant : grants) {
      released.addAll(locksByGrant.getOrDefault(grant, List.of()));
      grant.release();
    }
    return released;
  }
}
