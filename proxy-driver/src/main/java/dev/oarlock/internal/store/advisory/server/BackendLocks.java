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

/** A backend or a prepared transaction with its advisory locks, as of one snapshot. */
public final class BackendLocks {
  /** How the statement that a connection waits for is put into the SQL that waits. */
  static final String WAITING_FOR = "/* Oarlock waits for the locks of: ";

  /** 0 for a prepared transaction. */
  public final int pid;

  /** Whom it waits for in the server, if the snapshot asked. */
  public final List<Integer> blockers;

  /** Whether it waits for any lock in the server. */
  public final boolean stuck;

  /** The advisory key that it waits for. */
  public final @Nullable Long awaited;

  private final Row row;
  private final List<LockTag> tags = new ArrayList<>();
  private final List<AdvisoryLock> records = new ArrayList<>();
  private final List<LockTag> statements;
  private final boolean abandoned;
  private final Map<Long, List<ObservedLock>> observedLocks = new HashMap<>();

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
    List<LockTag> statusValue = tags.stream().filter(StatusTag.STATEMENT::is).toList();
    // A failed statement cannot unlock until the rollback. Unless it may have left work, that is
    // void.
    this.abandoned =
        row.flag(4)
            && statusValue.stream().allMatch(tag -> PreemptionMode.of(tag) != PreemptionMode.NEVER);
    this.statements = abandoned ? List.of() : statusValue;
  }

  /** An exclusive lock on a tag, or one on another's, is a probe or the end of a wait. */
  private void add(AdvisoryLock lock, int slot) {
    LockTag tag = lock.exclusive() ? null : LockTag.of(lock.key());
    if (RecordLockKeys.isRecordKey(lock.key())) {
      records.add(lock);
    } else if (tag != null) {
      boolean personal =
          tag.phase() == Phase.APPLICATION
              || StatusTag.TRANSACTION.is(tag)
              || StatusTag.STATEMENT.is(tag)
              || StatusTag.isRequest(tag);
      if (!personal || pid == 0 || tag.slot() == slot) {
        tags.add(tag);
      }
    }
  }

  /** The tables on which it has claims. */
  Stream<Long> tables() {
    return tags.stream().filter(LockTag::isClaim).map(LockTag::low).distinct();
  }

  /** Its claims that name this table, records first. */
  List<ObservedLock> observedOn(long table) {
    return observedLocks.computeIfAbsent(table, this::readClaims);
  }

  private List<ObservedLock> readClaims(long table) {
    List<LockTag> claims =
        tags.stream().filter(tag -> tag.isClaim() && tag.low() == table && !isVoid(tag)).toList();
    List<ObservedLock> found = new ArrayList<>();
    if (!claims.isEmpty()) {
      int space = keySpace(table);
      records.forEach(lock -> addRecord(lock, table, space, claims, found));
    }
    for (LockTag tag : claims) {
      if (tag.scope() != Claim.Scope.RECORD) {
        boolean undoable = tag.phase() == Phase.KEPT && preemptionMode() == PreemptionMode.FREELY;
        found.add(
            new ObservedLock(
                this,
                table,
                undoable ? Phase.RUNNING : tag.phase(),
                new Claim(tag.kind(), tag.scope(), tag.tableMode(), null),
                tag,
                hasNewKeys(tag)));
      }
    }
    return found;
  }

  /** A cancel can fail a transaction before its request is withdrawn. */
  private boolean isVoid(LockTag claim) {
    return claim.phase() == Phase.WANTED
        ? row.flag(4)
        : abandoned && claim.phase() == Phase.RUNNING;
  }

  /** A record's key counts only together with a tag on its table. */
  private void addRecord(
      AdvisoryLock lock, long table, int space, List<LockTag> claims, List<ObservedLock> found) {
    for (RecordLockKeys role : RecordLockKeys.values()) {
      long code = role.codeIn(lock.key(), table);
      if (code < 0 || (lock.exclusive() && role != RecordLockKeys.APPLICATION)) {
        continue;
      }
      List<LockTag> intents = claims.stream().filter(tag -> goesWith(tag, role, lock)).toList();
      if (!intents.isEmpty()) {
        LockTag intent =
            Collections.max(
                intents,
                Comparator.comparing(LockTag::tableMode).thenComparing(LockTag::isForLater));
        Phase mirrored = statements.isEmpty() || intent.isForLater() ? Phase.KEPT : Phase.RUNNING;
        found.add(
            new ObservedLock(
                this,
                table,
                role == RecordLockKeys.MIRRORED ? mirrored : intent.phase(),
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

  private static boolean goesWith(LockTag tag, RecordLockKeys role, AdvisoryLock lock) {
    TableMode mode = tag.tableMode();
    return switch (role) {
      case APPLICATION ->
          tag.phase() == Phase.APPLICATION
              && mode == (lock.exclusive() ? TableMode.INTENT_WRITE : TableMode.INTENT_READ);
      case MIRRORED -> isMirrored(tag) && mode != TableMode.ACCESS && !mode.isStrong();
      case WANTED -> tag.phase() == Phase.WANTED && tag.scope() == Claim.Scope.RECORD;
    };
  }

  private static boolean isMirrored(LockTag tag) {
    return tag.phase() == Phase.RUNNING || tag.phase() == Phase.KEPT;
  }

  private static boolean hasNewKeys(LockTag tag) {
    return isMirrored(tag) && tag.has(LockTag.NEW_KEYS);
  }

  private int keySpace(long table) {
    List<Integer> spaces =
        tags.stream()
            .filter(tag -> SummaryTag.KEY_SPACE.is(tag) && tag.low() == table)
            .map(LockTag::slot)
            .distinct()
            .toList();
    return spaces.isEmpty() ? 0 : spaces.size() == 1 ? spaces.get(0) : EncodedRecordId.MIXED_SPACES;
  }

  boolean hasTag(long key) {
    return tags.contains(LockTag.of(key));
  }

  List<LockTag> summaries(SummaryTag summary) {
    return tags.stream().filter(summary::is).toList();
  }

  /**
   * Whether an earlier statement of its transaction may have made keys in the table, and will not
   * be undone.
   */
  public boolean hasKeptNewKeys(long table) {
    return preemptionMode() != PreemptionMode.FREELY
        && tags.stream()
            .anyMatch(tag -> tag.phase() == Phase.KEPT && tag.low() == table && hasNewKeys(tag));
  }

  public boolean mayLockMissingRows(long table) {
    return tags.stream().anyMatch(tag -> SummaryTag.MISSING_ROWS.is(tag) && tag.low() == table);
  }

  /** Its statements under way. A cursor that may still lock rows counts as one. */
  public List<LockTag> statements() {
    return statements;
  }

  public PreemptionMode preemptionMode() {
    return statements.stream()
        .map(PreemptionMode::of)
        .min(Comparator.naturalOrder())
        .orElse(PreemptionMode.NEVER);
  }

  /** Of its kept tags on a table, the first that a rollback to a savepoint would give up. */
  public Optional<LockTag> innermostKept(long table) {
    return tags.stream()
        .filter(tag -> tag.phase() == Phase.KEPT && tag.low() == table)
        .max(Comparator.comparingInt(LockTag::level));
  }

  /** The lock whose release is that of a kept tag. */
  public Optional<AdvisoryLock> endOf(LockTag kept) {
    return tags.stream()
        .filter(tag -> StatusTag.TRANSACTION.is(tag) && tag.detail() == kept.level())
        .findFirst()
        .map(tag -> AdvisoryLock.exclusive(tag.key()));
  }

  public Optional<Long> statusTag(StatusTag statusTag) {
    return tags.stream()
        .filter(tag -> statusTag.is(tag) && tag.detail() == 0 && tag.slot() == 0)
        .map(LockTag::low)
        .findFirst();
  }

  /** The lock that is to be had once it has been granted what it waits for, or has given up. */
  public Optional<AdvisoryLock> endOfRequest() {
    return tags.stream()
        .filter(StatusTag::isRequest)
        .map(tag -> AdvisoryLock.exclusive(tag.key()))
        .findFirst();
  }

  /** What it waits for, if that is a lock of Oarlock's. */
  public @Nullable ObservedLock request() {
    return tables()
        .flatMap(table -> observedOn(table).stream())
        .filter(observed -> observed.phase() == Phase.WANTED)
        .findFirst()
        .orElse(null);
  }

  /** Whether a try for the lock would fail because of this backend. */
  public boolean isInTheWayOf(AdvisoryLock lock) {
    return Objects.equals(awaited, lock.key())
        || records.contains(AdvisoryLock.exclusive(lock.key()))
        || (lock.exclusive()
            && (records.contains(AdvisoryLock.shared(lock.key())) || hasTag(lock.key())));
  }

  public boolean waitsInOarlock() {
    return statusTag(StatusTag.TICKET).isPresent();
  }

  /** Whether the server tells this role what the backend is doing. */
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
