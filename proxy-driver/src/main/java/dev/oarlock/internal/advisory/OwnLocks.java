package dev.oarlock.internal.advisory;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.Ledger;
import dev.oarlock.internal.lock.LockManager;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableLocks;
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
final class OwnLocks implements Ledger {
  /** What it holds among one table's records. */
  private static final class Records {
    int grants;
    boolean hashed;
    boolean mayBeMissing;
    final Set<Mark> insertsPassed = new HashSet<>();
  }

  static final int MARK_VARIANTS = 16;

  final LockManager ledger = new LockManager(this);

  final Notices notices;

  private final Member member;
  private final Pins pins;
  private final Quota quota;
  private final Map<Grant, List<Pin>> pinsByGrant = new HashMap<>();
  private final Map<Long, Records> records = new HashMap<>();
  private List<Pin> idleLimit = List.of();
  private int marksMade;

  OwnLocks(Member member) {
    this.member = member;
    this.pins = member.pins();
    this.quota = new Quota(member.seat());
    this.notices = new Notices(pins);
  }

  /** Whether the claim outlasts its statement in the server's eyes, and so is this class's. */
  static boolean isLasting(Claim claim) {
    return claim.isOwn() || claim.scope() == Claim.Scope.HANDLE;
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
  @Nullable Grant tryAcquire(Want want) throws SQLException {
    List<Pin> needed = pinsFor(want.tableId(), want.claim());
    if (needed.stream().allMatch(pin -> pins.isWanted(pin) && pins.isHeld(pin))) {
      return grant(want);
    }
    quota.require(pins.held().size(), want.record() == null);
    if (!Probes.canClear(want.tableId(), want.claim())) {
      return null;
    }
    showIdleLimit(true);
    if (!new OwnAttempt(member, want, needed).quickly(mayIgnoreMissingRow(want))) {
      return null;
    }
    pins.retain(needed);
    Grant grant = grant(want);
    pins.release(needed);
    return grant;
  }

  Grant acquire(Want want, Patience patience) throws LockRefusedException, SQLException {
    Queueing queueing = new Queueing(member);
    queueing.begin();
    queueing.place.setHasRecord(grantsOn(want) > 0);
    try {
      while (true) {
        OwnAttempt attempt = new OwnAttempt(member, want, pinsFor(want.tableId(), want.claim()));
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
  private boolean mayIgnoreMissingRow(Want want) {
    Coded record = want.record();
    Records held = records.get(want.tableId());
    return record == null || !record.isHashed() || (held != null && held.mayBeMissing);
  }

  /** How many grants of any kind the ledger has on the wanted record. */
  long grantsOn(Want want) {
    Relation table = want.table();
    return table == null || want.record() == null
        ? 0
        : locksOf(table).grantsAround(want.key()).stream()
            .filter(grant -> grant.claim().record() != null)
            .count();
  }

  private Grant grant(Want want) {
    return Objects.requireNonNull(
        locksOf(Objects.requireNonNull(want.table())).tryAcquire(member.owner(), want.asked()));
  }

  private List<Pin> pinsFor(long table, Claim claim) {
    return pinsOf(claim, table, markFor(table, claim));
  }

  /** All that stands for a lasting claim in the server. */
  static List<Pin> pinsOf(Claim claim, long table, Pin mark) {
    List<Pin> needed = new ArrayList<>(List.of(mark));
    Flag.raisedByHolding(claim).forEach(flag -> needed.addAll(flag.pins(table)));
    if (claim.record() instanceof Coded record) {
      needed.addAll(record.spacePins(table));
      needed.add(RecordPins.against(table, record.code(), claim.recordMode()));
    }
    return needed;
  }

  /** Whoever waited for the last mark may still have it, so a new one differs from that. */
  private Pin markFor(long table, Claim claim) {
    Mark mark = Mark.held(Mark.Phase.OWN, claim, 0, member.seat().slot(), table);
    for (int variant = 0; variant < MARK_VARIANTS; variant++) {
      Pin pin = mark.withDetail(variant).pin();
      if (pins.isWanted(pin)) {
        return pin;
      }
    }
    return mark.withDetail(marksMade++ & (MARK_VARIANTS - 1)).pin();
  }

  @Override
  public void granted(Grant grant) {
    if (isLasting(grant.claim()) && grant.owner() == member.owner()) {
      Claim claim = Coded.of(grant.claim());
      List<Pin> needed = pinsFor(grant.table().id(), claim);
      pinsByGrant.put(grant, needed);
      if (claim.isOwn()) {
        member.database().noteOwnLocksInServer();
      }
      pins.retain(needed);
      if (claim.record() instanceof Coded record) {
        Records held = records.computeIfAbsent(grant.table().id(), table -> new Records());
        held.grants++;
        held.hashed |= record.isHashed();
      }
    }
  }

  @Override
  public void released(Grant grant) {
    List<Pin> needed = pinsByGrant.remove(grant);
    if (needed == null) {
      return;
    }
    pins.release(needed);
    long table = grant.table().id();
    Records held = records.get(table);
    if (held != null && grant.claim().record() != null && --held.grants == 0) {
      records.remove(table);
      pins.release(held.mayBeMissing ? Flag.MISSING_ROWS.pins(table) : List.of());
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
          if ((id == table || table == Mark.EVERY_TABLE) && held.hashed && !held.mayBeMissing) {
            held.mayBeMissing = true;
            pins.retain(Flag.MISSING_ROWS.pins(id));
          }
        });
  }

  void passedInserts(long table, Set<Mark> statements, Look look) {
    Records held = records.get(table);
    if (held != null) {
      held.insertsPassed.addAll(statements);
      held.insertsPassed.retainAll(look.statements());
    }
  }

  /** Which running inserts may not know to keep off its records in the table; null if none can. */
  @Nullable Predicate<Mark> unawareInserts(long table) {
    List<Records> held =
        table == Mark.EVERY_TABLE
            ? List.copyOf(records.values())
            : Stream.ofNullable(records.get(table)).toList();
    return held.stream().anyMatch(some -> some.hashed || !some.insertsPassed.isEmpty())
        ? statement ->
            held.stream().anyMatch(some -> some.hashed || some.insertsPassed.contains(statement))
        : null;
  }

  /** Whether its own locks keep everybody else from where the claim is. */
  boolean cover(@Nullable Relation table, Claim claim) {
    Coded record = (Coded) claim.record();
    if (table == null || pinsByGrant.isEmpty()) {
      return false;
    }
    Pin write =
        record == null ? null : RecordPins.against(table.lockId(), record.code(), RecordMode.WRITE);
    return (write != null && pins.isWanted(write) && pins.isHeld(write))
        || locksOf(table)
            .holdsAny(
                member.owner(),
                grant -> grant.claim().isOwn() && grant.claim().mode().covers(RecordMode.WRITE));
  }

  /** Keeps the signal of its {@code idle_timeout} current, while it has or is taking own locks. */
  void showIdleLimit(boolean taking) {
    long millis =
        taking || holdsAny() ? member.settings().get().get(Setting.IDLE_TIMEOUT).toMillis() : 0;
    if (millis > 0 || !idleLimit.isEmpty()) {
      pins.release(idleLimit);
      idleLimit =
          millis > 0 && millis <= Integer.MAX_VALUE
              ? List.of(Signal.IDLE_LIMIT.mark(millis).pin())
              : List.of();
      pins.retain(idleLimit);
    }
  }

  /** Releases the grants, and returns what stood for them in the server. */
  List<Pin> release(List<Grant> grants) {
    List<Pin> released = new ArrayList<>();
    for (Grant grant : grants) {
      released.addAll(pinsByGrant.getOrDefault(grant, List.of()));
      grant.release();
    }
    return released;
  }
}
