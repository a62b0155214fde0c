package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lostupdate.statement.ReadTarget;
import dev.oarlock.internal.lostupdate.statement.RowsPattern;
import dev.oarlock.internal.site.CallStack;
import dev.oarlock.internal.sql.shape.Selection;
import dev.oarlock.internal.updatelock.Rows;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One execution of a query, as far as it is on one table. It belongs to the thread that made it,
 * except that any may go through its rows.
 */
final class Read implements ResultHandler.RowListener {
  final String statement;
  final ReadTarget target;
  final Rows condition;
  final Scope scope;

  /** Null unless the statement is being sampled, or is known to feed writes. */
  final @Nullable CallStack stack;

  private @Nullable ReadLocks locks;
  private @Nullable Baseline baseline;

  // Its snapshot was taken between these two.
  private long sentNanos;
  private long returnedNanos;

  private boolean isRepeatable;
  private long explicitLocksAtMillis = Long.MIN_VALUE;

  private Rows rows;
  private @Nullable Set<RecordKey> keysSeen;

  /** Whether they have been handed out, and so must be copied before the next is added. */
  private boolean keysShared;

  private boolean foundNothing;

  private int writes;
  private boolean isCounted;
  private int depthOfWrites;
  private @Nullable Set<Object> lost;

  Read(
      String statement, ReadTarget target, Rows condition, Scope scope, @Nullable CallStack stack) {
    this.statement = statement;
    this.target = target;
    this.condition = condition;
    this.scope = scope;
    this.stack = stack;
    this.rows = condition;
  }

  /** Whether the same statement has made both, from the same call stack as far as that is known. */
  boolean isAtPlaceOf(Read other) {
    return statement.equals(other.statement)
        && Objects.equals(stack, other.stack)
        && target.equals(other.target);
  }

  /** Whether it has read all that an earlier one did. */
  boolean supersedes(Read earlier) {
    Rows mine = rows();
    return mine.keys() != null
        ? mine.includes(earlier.rows())
        : mine.isExact() && mine.includes(earlier.condition);
  }

  long table() {
    return target.table().lockId();
  }

  /** Null unless it was at a known site. */
  @Nullable ReadLocks locks() {
    return locks;
  }

  void atSite(ReadLocks taken) {
    locks = taken;
  }

  @Nullable Baseline baseline() {
    return baseline;
  }

  void compareWith(Baseline taken) {
    baseline = taken;
  }

  void ran(long sent, long returned, boolean repeatable) {
    sentNanos = sent;
    returnedNanos = returned;
    isRepeatable = repeatable;
  }

  long sentNanos() {
    return sentNanos;
  }

  long returnedNanos() {
    return returnedNanos;
  }

  /** Whether its transaction is REPEATABLE READ or above. */
  boolean isRepeatable() {
    return isRepeatable;
  }

  /** Notes that its connection had application locks in the table. */
  void madeUnderExplicitLocks() {
    explicitLocksAtMillis = System.currentTimeMillis();
  }

  boolean wasMadeUnderExplicitLocks() {
    return explicitLocksAtMillis != Long.MIN_VALUE;
  }

  boolean wasMadeUnder(Grant grant) {
    Instant since = grant.since();
    return since != null && since.toEpochMilli() - 1 <= explicitLocksAtMillis;
  }

  /** The rows that it may have read. */
  synchronized Rows rows() {
    if (keysSeen == null) {
      return rows;
    }
    keysShared = true;
    return rows.withKeys(keysSeen);
  }

  synchronized boolean mayHaveRead(Rows written) {
    Set<RecordKey> keys = written.keys();
    if (foundNothing || keysSeen == null) {
      return !foundNothing && rows.mayMeet(written);
    }
    return keys == null
        ? rows.withKeys(keysSeen).mayMeet(written)
        : !Collections.disjoint(keysSeen, keys);
  }

  synchronized int weight() {
    return 1 + (rows.weight() + (keysSeen == null ? 0 : keysSeen.size())) / 4;
  }

  synchronized void probed(Set<RecordKey> keys) {
    rows = condition.withKeys(keys);
  }

  synchronized void noteFoundNothing() {
    foundNothing = true;
  }

  synchronized boolean foundNothing() {
    return foundNothing;
  }

  /** Has it go by the rows that the application moves to, if those tell more than its condition. */
  synchronized void follow(ResultHandler results) {
    Set<RecordKey> keys = condition.keys();
    if (target.result() == Selection.Result.COUNT) {
      results.follow(this);
    } else if (!target.keyPositions().isEmpty()
        && (keys == null || keys.size() > 1)
        && results.follow(this)) {
      keysSeen = new HashSet<>(4);
    }
  }

  @Override
  public synchronized void movedTo(ResultSet row) throws SQLException {
    if (keysShared && keysSeen != null) {
      keysSeen = new HashSet<>(keysSeen);
      keysShared = false;
    }
    if (target.result() == Selection.Result.COUNT) {
      foundNothing = Set.of("0", "f", "false").contains(String.valueOf(row.getString(1)));
    } else if (keysSeen != null
        && !(keysSeen.size() < RowsPattern.MOST_KEYS && addKey(row, keysSeen))) {
      keysSeen = null;
    }
  }

  /** Returns false if the key cannot be told. An outer join may have no record to show. */
  private boolean addKey(ResultSet row, Set<RecordKey> keys) throws SQLException {
    KeyDefinition key = Objects.requireNonNull(target.key());
    List<Object> values = new ArrayList<>(key.columns().size());
    for (int position : target.keyPositions()) {
      KeyColumn column = key.columns().get(values.size());
      // The catalogue may be a moment behind a migration, and a star have other columns.
      if (keys.isEmpty() && position > row.getMetaData().getColumnCount()) {
        return false;
      }
      Object given = column.isInteger() ? row.getObject(position) : row.getString(position);
      Object value = column.canonical(given);
      if (value == null) {
        return given == null;
      }
      values.add(value);
    }
    keys.add(key.keyOf(values));
    return true;
  }

  /** How many calls have written what it read. */
  int writes() {
    return writes;
  }

  /** The depth at which its stack parts from that of its first write. */
  int depthOfWrites() {
    return depthOfWrites;
  }

  void fedWrite(int depth) {
    depthOfWrites = writes++ == 0 ? depth : depthOfWrites;
  }

  /** True the first time. */
  boolean countsAsExecution() {
    boolean first = !isCounted;
    isCounted = true;
    return first;
  }

  /** True the first time for these rows, so that a second save of them is no second loss. */
  boolean isNewLoss(Rows written) {
    lost = lost != null ? lost : new HashSet<>();
    return lost.size() >= RowsPattern.MOST_KEYS
        || lost.add(Objects.requireNonNullElse(written.keys(), written.hashOfValues()));
  }
}
