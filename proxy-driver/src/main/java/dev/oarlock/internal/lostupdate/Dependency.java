package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.config.ErrorCodes;
import dev.oarlock.internal.config.LostUpdates;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.site.Place;
import dev.oarlock.internal.site.Site;
import dev.oarlock.internal.site.Usage;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.updatelock.Rows;
import dev.oarlock.internal.updatelock.Worker;
import dev.oarlock.internal.updatelock.Write;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** A write of some rows that depends on a read of its thread. */
final class Dependency {
  /** A thread that has its answer from the server needs no more than this to say so. */
  private static final long COMMIT_PATIENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private static final long POLL_NANOS = TimeUnit.MICROSECONDS.toNanos(100);

  final Read read;
  final PlannedWrite write;
  final Rows rows;

  /** The columns of which this is the thread's latest read, and which it can lose. */
  private final Set<String> losable;

  private final Supplier<Site> site;
  private final Place place;
  private final Worker worker;
  private List<Write> rivals = List.of();

  Dependency(
      Read read,
      PlannedWrite write,
      Set<String> losable,
      Supplier<Site> site,
      Place place,
      Worker worker) {
    this.read = read;
    this.write = write;
    this.rows = write.rows();
    this.losable = losable;
    this.site = site;
    this.place = place;
    this.worker = worker;
  }

  Site site() {
    return site.get();
  }

  /** Where the write is. */
  Place place() {
    return place;
  }

  Set<String> losable() {
    return losable;
  }

  String columns() {
    return Printable.of(String.join(", ", new TreeSet<>(losable)));
  }

  boolean isInsert() {
    return write.target().kind() == Write.Kind.INSERT;
  }

  boolean isStrict() {
    return read.target.mode() == LostUpdates.STRICT
        && (read.stack == null || site().usage().locking() != Usage.Locking.OFF);
  }

  /** Keeps those of others' writes that this one loses if they were committed in time. */
  void findRivals(Tracker tracker, long untilNanos) {
    findRivals(tracker.locks.writesSince(read.sentNanos(), read.table(), worker), untilNanos);
  }

  /**
   * The same among some that have been looked up already.
   *
   * @param untilNanos whoever sends a commit later comes after this write
   */
  void findRivals(List<Write> others, long untilNanos) {
    rivals =
        others.isEmpty()
            ? others
            : others.stream()
                .filter(
                    other ->
                        other.state() == Write.State.COMMITTING
                            || (other.state() == Write.State.COMMITTED
                                && other.endedNanos() - read.sentNanos() > 0))
                .filter(other -> other.commitSentNanos() - untilNanos < 0 && collidesWith(other))
                .toList();
  }

  boolean collidesWith(Write other) {
    if (isInsert()) {
      return other.kind() == Write.Kind.INSERT
          && read.condition.isExact()
          && read.condition.includes(other.rows());
    }
    return other.kind() != Write.Kind.INSERT
        && (other.rows().meets(rows)
            || (other.rows().includes(read.condition) && read.rows().includes(rows)))
        && losable.stream().anyMatch(other::changes)
        && read.mayHaveRead(other.rows());
  }

  /** Call once the server has shown that the rows were as they had been read. */
  void dropUncertainRivals() {
    rivals = rivals.stream().filter(Write::isCertain).toList();
  }

  boolean hasRivals() {
    return !rivals.isEmpty();
  }

  /** Whether another's commit is certain to have come after the read. */
  boolean isLost() {
    return rivals.stream()
        .anyMatch(
            rival ->
                rival.state() == Write.State.COMMITTED
                    && rival.isCertain()
                    && rival.commitSentNanos() - read.returnedNanos() > 0);
  }

  /**
   * Whether one may have, by overlapping the read. It waits for those whose outcome is not in. One
   * that takes long is a statement in autocommit, which the server has queued behind this write.
   */
  boolean mayBeLost() {
    long start = System.nanoTime();
    while (!anyRivalIs(Write.State.COMMITTED)
        && anyRivalIs(Write.State.COMMITTING)
        && System.nanoTime() - start < COMMIT_PATIENCE_NANOS) {
      LockSupport.parkNanos(POLL_NANOS);
    }
    return anyRivalIs(Write.State.COMMITTED)
        || rivals.stream()
            .anyMatch(
                rival ->
                    rival.state() == Write.State.COMMITTING
                        && (isInsert() || rival.hadReturnedBeforeCommit()));
  }

  private boolean anyRivalIs(Write.State state) {
    return rivals.stream().anyMatch(rival -> rival.state() == state);
  }

  SQLException refusal() {
    return Fault.LOST_UPDATE.exception(
        ErrorCodes.FAIRCOM,
        "this would lose an update: somebody has %s %s since this thread read it, at %s. Read it again, and retry"
            .formatted(
                isInsert() ? "inserted into" : "changed " + columns() + " in",
                Printable.of(read.target.table().lockName()),
                site().key().read().callers()));
  }
}
