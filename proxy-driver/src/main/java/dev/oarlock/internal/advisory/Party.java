package dev.oarlock.internal.advisory;

import dev.oarlock.internal.advisory.Mark.Phase;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.postgres.Row;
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
final class Party {
  /** How the statement that a connection waits for is put into the SQL that waits. */
  static final String WAITING_FOR = "/* Oarlock waits for the locks of: ";

  /** 0 for a prepared transaction. */
  final int pid;

  /** Whom it waits for in the server, if the look asked. */
  final List<Integer> blockers;

  /** Whether it waits for any lock in the server. */
  final boolean stuck;

  /** The advisory key that it waits for. */
  final @Nullable Long awaited;

  private final Row row;
  private final List<Mark> marks = new ArrayList<>();
  private final List<Pin> records = new ArrayList<>();
  private final List<Mark> statements;
  private final boolean abandoned;
  private final Map<Long, List<Stance>> stances = new HashMap<>();

  /** Reads a row of {@link Look}'s query. */
  Party(Row row) {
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
        add(new Pin(key, lock.charAt(0) == 'x'), row.integer(1) % Mark.SLOTS);
      }
    }
    this.stuck = waits;
    this.awaited = waitsFor;
    List<Mark> signalled = marks.stream().filter(Signal.STATEMENT::is).toList();
    // A failed statement cannot unlock until the rollback. Unless it may have left work, that is
    // void.
    this.abandoned =
        row.flag(4) && signalled.stream().allMatch(mark -> Yield.of(mark) != Yield.NEVER);
    this.statements = abandoned ? List.of() : signalled;
  }

  /** An exclusive lock on a mark, or one on another's, is a probe or the end of a wait. */
  private void add(Pin pin, int slot) {
    Mark mark = pin.exclusive() ? null : Mark.of(pin.key());
    if (RecordPins.isRecordKey(pin.key())) {
      records.add(pin);
    } else if (mark != null) {
      boolean personal =
          mark.phase() == Phase.OWN
              || Signal.TRANSACTION.is(mark)
              || Signal.STATEMENT.is(mark)
              || Signal.isWish(mark);
      if (!personal || pid == 0 || mark.slot() == slot) {
        marks.add(mark);
      }
    }
  }

  /** The tables on which it has claims. */
  Stream<Long> tables() {
    return marks.stream().filter(Mark::isClaim).map(Mark::low).distinct();
  }

  /** Its claims that name this table, records first. */
  List<Stance> stancesOn(long table) {
    return stances.computeIfAbsent(table, this::readStances);
  }

  private List<Stance> readStances(long table) {
    List<Mark> claims =
        marks.stream()
            .filter(mark -> mark.isClaim() && mark.low() == table && !isVoid(mark))
            .toList();
    List<Stance> found = new ArrayList<>();
    if (!claims.isEmpty()) {
      int space = keySpace(table);
      records.forEach(pin -> addRecord(pin, table, space, claims, found));
    }
    for (Mark mark : claims) {
      if (mark.scope() != Claim.Scope.RECORD) {
        boolean undoable = mark.phase() == Phase.KEPT && wayToYield() == Yield.FREELY;
        found.add(
            new Stance(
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
  private boolean isVoid(Mark claim) {
    return claim.phase() == Phase.WANTED
        ? row.flag(4)
        : abandoned && claim.phase() == Phase.RUNNING;
  }

  /** A record's key counts only together with a mark on its table. */
  private void addRecord(Pin pin, long table, int space, List<Mark> claims, List<Stance> found) {
    for (RecordPins role : RecordPins.values()) {
      long code = role.codeIn(pin.key(), table);
      if (code < 0 || (pin.exclusive() && role != RecordPins.OWN)) {
        continue;
      }
      List<Mark> intents = claims.stream().filter(mark -> goesWith(mark, role, pin)).toList();
      if (!intents.isEmpty()) {
        Mark intent =
            Collections.max(
                intents, Comparator.comparing(Mark::tableMode).thenComparing(Mark::isForLater));
        Phase standard = statements.isEmpty() || intent.isForLater() ? Phase.KEPT : Phase.RUNNING;
        found.add(
            new Stance(
                this,
                table,
                role == RecordPins.STANDARD ? standard : intent.phase(),
                new Claim(
                    intent.kind(), Claim.Scope.RECORD, intent.tableMode(), new Coded(code, space)),
                intent,
                intents.stream().anyMatch(Party::hasNewKeys)));
      }
    }
  }

  private static boolean goesWith(Mark mark, RecordPins role, Pin pin) {
    TableMode mode = mark.tableMode();
    return switch (role) {
      case OWN ->
          mark.phase() == Phase.OWN
              && mode == (pin.exclusive() ? TableMode.INTENT_WRITE : TableMode.INTENT_READ);
      case STANDARD -> isStandard(mark) && mode != TableMode.ACCESS && !mode.isStrong();
      case WANTED -> mark.phase() == Phase.WANTED && mark.scope() == Claim.Scope.RECORD;
    };
  }

  private static boolean isStandard(Mark mark) {
    return mark.phase() == Phase.RUNNING || mark.phase() == Phase.KEPT;
  }

  private static boolean hasNewKeys(Mark mark) {
    return isStandard(mark) && mark.has(Mark.NEW_KEYS);
  }

  private int keySpace(long table) {
    List<Integer> spaces =
        marks.stream()
            .filter(mark -> Flag.KEY_SPACE.is(mark) && mark.low() == table)
            .map(Mark::slot)
            .distinct()
            .toList();
    return spaces.isEmpty() ? 0 : spaces.size() == 1 ? spaces.get(0) : Coded.MIXED_SPACES;
  }

  boolean hasMark(long key) {
    return marks.contains(Mark.of(key));
  }

  List<Mark> flags(Flag flag) {
    return marks.stream().filter(flag::is).toList();
  }

  /**
   * Whether an earlier statement of its transaction may have made keys in the table, and will not
   * be undone.
   */
  boolean hasKeptNewKeys(long table) {
    return wayToYield() != Yield.FREELY
        && marks.stream()
            .anyMatch(
                mark -> mark.phase() == Phase.KEPT && mark.low() == table && hasNewKeys(mark));
  }

  boolean mayLockMissingRows(long table) {
    return marks.stream().anyMatch(mark -> Flag.MISSING_ROWS.is(mark) && mark.low() == table);
  }

  /** Its statements under way. A cursor that may still lock rows counts as one. */
  List<Mark> statements() {
    return statements;
  }

  Yield wayToYield() {
    return statements.stream().map(Yield::of).min(Comparator.naturalOrder()).orElse(Yield.NEVER);
  }

  /** Of its kept marks on a table, the first that a rollback to a savepoint would give up. */
  Optional<Mark> innermostKept(long table) {
    return marks.stream()
        .filter(mark -> mark.phase() == Phase.KEPT && mark.low() == table)
        .max(Comparator.comparingInt(Mark::level));
  }

  /** The lock whose release is that of a kept mark. */
  Optional<Pin> endOf(Mark kept) {
    return marks.stream()
        .filter(mark -> Signal.TRANSACTION.is(mark) && mark.detail() == kept.level())
        .findFirst()
        .map(mark -> Pin.exclusive(mark.key()));
  }

  Optional<Long> signal(Signal signal) {
    return marks.stream()
        .filter(mark -> signal.is(mark) && mark.detail() == 0 && mark.slot() == 0)
        .map(Mark::low)
        .findFirst();
  }

  /** The lock that is to be had once it has been granted what it waits for, or has given up. */
  Optional<Pin> endOfWish() {
    return marks.stream().filter(Signal::isWish).map(mark -> Pin.exclusive(mark.key())).findFirst();
  }

  /** What it waits for, if that is a lock of Oarlock's. */
  @Nullable Stance wish() {
    return tables()
        .flatMap(table -> stancesOn(table).stream())
        .filter(stance -> stance.phase() == Phase.WANTED)
        .findFirst()
        .orElse(null);
  }

  /** Whether a try for the lock would fail because of this party. */
  boolean isInTheWayOf(Pin pin) {
    return Objects.equals(awaited, pin.key())
        || records.contains(Pin.exclusive(pin.key()))
        || (pin.exclusive() && (records.contains(Pin.shared(pin.key())) || hasMark(pin.key())));
  }

  boolean waitsInOarlock() {
    return signal(Signal.TICKET).isPresent();
  }

  /** Whether the server tells this role what the party is doing. */
  boolean showsActivity() {
    return row.nullable(6) != null;
  }

  long idleMillis() {
    return row.nullable(5) == null ? 0 : row.number(5);
  }

  /** Tells it from an earlier backend with the same pid, as far as this role may know. */
  boolean startedAt(String started) {
    return !showsActivity() || started.equals(row.text(6));
  }

  /** As others see it. Its activity is empty unless it waits, since the server knows no other. */
  Owner asOwner(Identity viewer) {
    Owner owner =
        Owner.elsewhere(
            viewer.ofBackend(pid, text(6), text(7), text(8)), pid == 0 ? text(9) : null);
    owner.setApplication(pid == 0 ? "" : text(9));
    String query = text(10);
    int start = query.indexOf(WAITING_FOR);
    int end = query.indexOf(" */", Math.max(start, 0));
    owner.begin(
        start < 0 || end < 0 ? query : query.substring(start + WAITING_FOR.length(), end), false);
    return owner;
  }

  private String text(int column) {
    return Objects.requireNonNullElse(row.nullable(column), "");
  }
}
