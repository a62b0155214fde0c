package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.EncodedRecordId;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.LockTag.Phase;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.format.RecordLockKeys;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A backend or a prepared transaction with its advisory locks, as of one look. */
public final class BackendLocks {
  /** How the statement that a connection waits for is put into the SQL that waits. */
  static final String WAITING_FOR = "/* Oarlock waits for the locks of: ";

  /** 0 for a prepared transaction. */
  public final int pid;

  /** Whom it waits for in the server, if the look asked. */
  public final List<Integer> blockers;

  /** Whether it waits for any lock in the server. */
  public final boolean stuck;

  /** The advisory key that it waits for. */
  public final @Nullable Long awaited;

  private final Row row;
  private final List<LockTag> marks = new ArrayList<>();
  private final List<AdvisoryLock> records = new ArrayList<>();
  private final List<LockTag> statements;
  private final boolean abandoned;
  private final Map<Long, List<ObservedLock>> stances = new HashMap<>();

  /** Reads a row of {@link LockSnapshot}'s query. */
  BackendLocks(Row row) {
    this.row = row;
    this.pid = row.integer(0);
    String blockedBy = row.nullable(3);
    this.blockers =
        blockedBy == null || blockedBy.isEmpty()
            ? List.of()
            : Arrays.stream(blockedBy.split(" ", -1)).map(Integer::valueOf).toList();
    boolean waits = false;
    Long waitsFor = null;
    for (String lock : row.text(2).split(" ", -1)) {
      Long key = lock.length() > 1 ? Long.valueOf(lock.substring(1)) : null;
      if (lock.charAt(0) == 'w') {
        waits = true;
        waitsFor = key;
      } else if (key != null) {
        add(new AdvisoryLock(key, lock.charAt(0) == 'x'), row.integer(1) % LockTag.SLOTS);
      }
    }
    this.stuck = waits;
    this.awaited = waitsFor;
    List<LockTag> signalled = marks.stream().filter(StatusTag.STATEMENT::is).toList();
    // A failed statement cannot unlock until the rollback. Unless it may have left work, that is

    // void.
    this.abandoned =
        row.flag(4)
            && signalled.stream().allMatch(mark -> PreemptionMode.of(mark) != PreemptionMode.NEVER);
    this.statements = abandoned ? List.of() : signalled;
  }

  /** An exclusive lock on a mark, or one on another's, is a probe or the end of a wait. */
  private void add(AdvisoryLock pin, int slot) {
    LockTag mark = pin.exclusive() ? null : LockTag.of(pin.key());
    if (RecordLockKeys.isRecordKey(pin.key())) {
      records.add(pin);
    } else if (mark != null) {
      boolean personal =
          mark.phase() == Phase.OWN
              || StatusTag.TRANSACTION.is(mark)
              || StatusTag.STATEMENT.is(mark)
              || StatusTag.isWish(mark);
      if (!personal || pid == 0 || mark.slot() == slot) {
        marks.add(mark);
      }
    }
  }

  /** The tables on which it has claims. */
  Stream<Long> tables() {
    return marks.stream().filter(LockTag::isClaim).map(LockTag::low).distinct();
  }

  /** Its claims that name this table, records first. */
  List<ObservedLock> stancesOn(long table) {
    return stances.computeIfAbsent(table, this::readStances);
  }

  private List<ObservedLock> readStances(long table) {
    List<LockTag> claims =
        marks.stream()
            .filter(mark -> mark.isClaim() && mark.low() == table && !isVoid(mark))
            .toList();
    List<ObservedLock> found = new ArrayList<>();
    if (!claims.isEmpty()) {
      int space = keySpace(table);
      records.forEach(pin -> addRecord(pin, table, space, claims, found));
    }
    for (LockTag mark : claims) {
      if (mark.scope() != Claim.Scope.RECORD) {
        boolean undoable = mark.phase() == Phase.KEPT && wayToYield() == PreemptionMode.FREELY;
        found.add(
            new ObservedLock(
                this,
                table,
                undoable ? Phase.RUNNING : mark.phase(),
                new Claim(mark.kind(), mark.scope(), mark.tableMode(), null),
                mark,
                hasNewKeys(mark)));
      }
    }
    return found;
  }

  /** A cancel can fail a transaction before its wish is withdrawn. */
  private boolean isVoid(LockTag claim) {
    return claim.phase() == Phase.WANTED
        ? row.flag(4)
        : abandoned && claim.phase() == Phase.RUNNING;
  }

  /** A record's key counts only together with a mark on its table. */
  private void addRecord(
      AdvisoryLock pin, long table, int space, List<LockTag> claims, List<ObservedLock> found) {
    for (RecordLockKeys role : RecordLockKeys.values()) {
      long code = role.codeIn(pin.key(), table);
      if (code < 0 || (pin.exclusive() && role != RecordLockKeys.OWN)) {
        continue;
      }
      List<LockTag> intents = claims.stream().filter(mark -> goesWith(mark, role, pin)).toList();
      if (!intents.isEmpty()) {
        LockTag intent =
            Collections.max(
                intents,
                Comparator.comparing(LockTag::tableMode).thenComparing(LockTag::isForLater));
        Phase standard = statements.isEmpty() || intent.isForLater() ? Phase.KEPT : Phase.RUNNING;
        found.add(
            new ObservedLock(
                this,
                table,
                role == RecordLockKeys.STANDARD ? standard : intent.phase(),
                new Claim(
                    intent.kind(),
                    Claim.Scope.RECORD,
                    intent.tableMode(),
                    new EncodedRecordId(code, space)),
                intent,
                intents.stream().anyMatch(BackendLocks::hasNewKeys)));
      }
    }
  }

  private static boolean goesWith(LockTag mark, RecordLockKeys role, AdvisoryLock pin) {
    TableMode mode = mark.tableMode();
    return switch (role) {
      case OWN ->
          mark.phase() == Phase.OWN
              && mode == (pin.exclusive() ? TableMode.INTENT_WRITE : TableMode.INTENT_READ);
      case STANDARD -> isStandard(mark) && mode != TableMode.ACCESS && !mode.isStrong();
      case WANTED -> mark.phase() == Phase.WANTED && mark.scope() == Claim.Scope.RECORD;
    };
  }

  private static boolean isStandard(LockTag mark) {
    return mark.phase() == Phase.RUNNING || mark.phase() == Phase.KEPT;
  }

  private static boolean hasNewKeys(LockTag mark) {
    return isStandard(mark) && mark.has(LockTag.NEW_KEYS);
  }

  private int keySpace(long table) {
    List<Integer> spaces =
        marks.stream()
            .filter(mark -> SummaryTag.KEY_SPACE.is(mark) && mark.low() == table)
            .map(LockTag::slot)
            .distinct()
            .toList();
    return spaces.isEmpty() ? 0 : spaces.size() == 1 ? spaces.get(0) : EncodedRecordId.MIXED_SPACES;
  }

  boolean hasMark(long key) {
    return marks.contains(LockTag.of(key));
  }

  List<LockTag> flags(SummaryTag flag) {
    return marks.stream().filter(flag::is).toList();
  }

  /**
   * Whether an earlier statement of its transaction may have made keys in the table, and will not
   * be undone.
   */
  public boolean hasKeptNewKeys(long table) {
    return wayToYield() != PreemptionMode.FREELY
        && marks.stream()
            .anyMatch(
                mark -> mark.phase() == Phase.KEPT && mark.low() == table && hasNewKeys(mark));
  }

  public boolean mayLockMissingRows(long table) {
    return marks.stream().anyMatch(mark -> SummaryTag.MISSING_ROWS.is(mark) && mark.low() == table);
  }

  /** Its statements under way. A cursor that may still lock rows counts as one. */
  public List<LockTag> statements() {
    return statements;
  }

  public PreemptionMode wayToYield() {
    return statements.stream()
        .map(PreemptionMode::of)
        .min(Comparator.naturalOrder())
        .orElse(PreemptionMode.NEVER);
  }

  /** Of its kept marks on a table, the first that a rollback to a savepoint would give up. */
  public Optional<LockTag> innermostKept(long table) {
    return marks.stream()
        .filter(mark -> mark.phase() == Phase.KEPT && mark.low() == table)
        .max(Comparator.comparingInt(LockTag::level));
  }

  /** The lock whose release is that of a kept mark. */
  public Optional<AdvisoryLock> endOf(LockTag kept) {
    return marks.stream()
        .filter(mark -> StatusTag.TRANSACTION.is(mark) && mark.detail() == kept.level())
        .findFirst()
        .map(mark -> AdvisoryLock.exclusive(mark.key()));
  }

  public Optional<Long> signal(StatusTag signal) {
    return marks.stream()
        .filter(mark -> signal.is(mark) && mark.detail() == 0 && mark.slot() == 0)
        .map(LockTag::low)
        .findFirst();
  }

  /** The lock that is to be had once it has been granted what it waits for, or has given up. */
  public Optional<AdvisoryLock> endOfWish() {
    return marks.stream()
        .filter(StatusTag::isWish)
        .map(mark -> AdvisoryLock.exclusive(mark.key()))
        .findFirst();
  }

  /** What it waits for, if that is a lock of Oarlock's. */
  public @Nullable ObservedLock wish() {
    return tables()
        .flatMap(table -> stancesOn(table).stream())
        .filter(stance -> stance.phase() == Phase.WANTED)
        .findFirst()
        .orElse(null);
  }

  /** Whether a try for the lock would fail because of this party. */
  public boolean isInTheWayOf(AdvisoryLock pin) {
    return Objects.equals(awaited, pin.key())
        || records.contains(AdvisoryLock.exclusive(pin.key()))
        || (pin.exclusive()
            && (records.contains(AdvisoryLock.shared(pin.key())) || hasMark(pin.key())));
  }

  public boolean waitsInOarlock() {
    return signal(StatusTag.TICKET).isPresent();
  }

  /** Whether the server tells this role what the party is doing. */
  public boolean showsActivity() {
    return row.nullable(6) != null;
  }

  public long idleMillis() {
    return row.nullable(5) == null ? 0 : row.number(5);
  }

  /** Tells it from an earlier backend with the same pid, as far as this role may know. */
  public boolean startedAt(String started) {
    return !showsActivity() || started.equals(row.text(6));
  }

  /** As others see it. Its activity is empty unless it waits, since the server knows no other. */
  public ConnectionEntry asOwner(Identity viewer) {
    ConnectionEntry connection =
        ConnectionEntry.elsewhere(
            viewer.ofBackend(pid, text(6), text(7), text(8)), pid == 0 ? text(9) : null);
    connection.setApplication(pid == 0 ? "" : text(9));
    String query = text(10);
    int start = query.indexOf(WAITING_FOR);
    int end = query.indexOf(" */", Math.max(start, 0));
    connection
        .owner()
        .begin(
            start < 0 || end < 0 ? query : query.substring(start + WAITING_FOR.length(), end),
            false);
    return connection;
  }

  private String text(int column) {
    return Objects.requireNonNullElse(row.nullable(column), "");
  }
}
