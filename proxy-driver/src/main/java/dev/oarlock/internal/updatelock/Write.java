package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.key.RecordKey;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one statement does to some rows of one table, from when it is sent until it has dropped out
 * of the log. The latch of {@link UpdateLocks} guards its changes of state, and any thread may read
 * them.
 */
public final class Write {
  /** What it does to the rows. */
  public enum Kind {
    INSERT,
    UPDATE,
    DELETE,
    /** FOR UPDATE and its kin. */
    LOCK
  }

  /** Where its transaction stands. */
  public enum State {
    OPEN,
    /** The commit has been sent, perhaps as part of the statement. */
    COMMITTING,
    COMMITTED,
    UNDONE
  }

  final long table;
  final Worker worker;

  /** Stands for its connection, since a transaction may pass from one thread to another. */
  final long connection;

  private final Kind kind;
  private final Rows rows;
  private final Set<String> columns;
  private volatile State state = State.OPEN;
  private volatile long commitSentNanos;
  private volatile long endedNanos;
  private volatile boolean hadReturned;

  private volatile boolean isCertain;
  private boolean isUnderOwnLock;

  private long beganNanos;
  private RemoteLocks.@Nullable Held remote;

  /** The columns are those that an update assigns. */
  public Write(
      long table, Kind kind, Rows rows, Set<String> columns, Worker worker, long connection) {
    this.table = table;
    this.kind = kind;
    this.rows = rows;
    this.columns = columns;
    this.worker = worker;
    this.connection = connection;
    this.isCertain = kind == Kind.INSERT || rows.isCertain();
  }

  public long table() {
    return table;
  }

  public Kind kind() {
    return kind;
  }

  public Rows rows() {
    return rows;
  }

  public boolean changes(String column) {
    return kind == Kind.DELETE || columns.contains(column);
  }

  /** False if a further condition may have kept it from some of its rows. */
  public boolean isCertain() {
    return isCertain;
  }

  /** Notes that it has changed at least so many rows. */
  public void changed(long count) {
    Set<RecordKey> keys = rows.keys();
    if (count >= (keys == null ? 1 : keys.size())) {
      isCertain = true;
    }
  }

  public State state() {
    return state;
  }

  public long beganNanos() {
    return beganNanos;
  }

  /** The commit came between these two. */
  public long commitSentNanos() {
    return commitSentNanos;
  }

  public long endedNanos() {
    return endedNanos;
  }

  /**
   * Says that its thread has an update lock on what it writes. It then conflicts with others only
   * by key, or it would wait for locks on records that it has nothing to do with.
   */
  public void underOwnLock() {
    isUnderOwnLock = kind != Kind.INSERT;
  }

  /** False if its commit is part of its statement, which may still be waiting for its rows. */
  public boolean hadReturnedBeforeCommit() {
    return hadReturned;
  }

  public boolean isUnderOwnLock() {
    return isUnderOwnLock;
  }

  void committing(long nowNanos, boolean hasReturned) {
    hadReturned = hasReturned;
    commitSentNanos = nowNanos;
    state = State.COMMITTING;
  }

  void end(boolean committed, long nowNanos) {
    endedNanos = nowNanos;
    state = committed ? State.COMMITTED : State.UNDONE;
  }

  void begin(long nowNanos) {
    beganNanos = nowNanos;
  }

  /** Sets what stands for it in other JVMs, and returns what did before. */
  RemoteLocks.@Nullable Held swapRemote(RemoteLocks.@Nullable Held held) {
    RemoteLocks.Held before = remote;
    remote = held;
    return before;
  }
}
