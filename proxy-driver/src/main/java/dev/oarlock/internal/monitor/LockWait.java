package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Scheduler;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A request that was not granted on the spot, until it {@link #end}s.
 *
 * <p>Thread-safe. It must be ended on the thread that made it, where its event belongs.
 */
public final class LockWait {
  /** How a request ended. */
  public enum Outcome {
    GRANTED,
    REFUSED,
    TIMEOUT,
    CANCELLED,
    DEADLOCK
  }

  private static final Duration LONG = Duration.ofSeconds(5);
  private static final int MOST_OBSTACLES_LOGGED = 3;
  private static final String OWN_THREAD =
      "; the waiting thread itself was the last to use that connection, so it may be waiting for itself. lost_updates=prevent has locks that belong to the thread";

  private final Monitor monitor;
  private final LockOwner owner;
  private final Claim claim;
  private final String statement;
  private final boolean mayWait;
  private final long thread = Thread.currentThread().getId();
  private final long startNanos = System.nanoTime();
  private final Events.@Nullable Wait event;
  private volatile @Nullable String table;
  private volatile List<LockInfo> obstacles = List.of();
  private @Nullable Future<?> alarm;
  private boolean ended;

  LockWait(Monitor monitor, LockOwner owner, @Nullable String table, Claim claim, boolean mayWait) {
    this.monitor = monitor;
    this.owner = owner;
    this.table = table;
    this.claim = claim;
    this.statement = owner.activity();
    this.mayWait = mayWait;
    this.event = mayWait && Events.mayBeRecorded() ? Events.Wait.begun() : null;
  }

  /**
   * Has it logged should it last. {@link #heldUpBy} does that too, and spares brief waits the
   * timer.
   */
  public synchronized void setAlarm() {
    if (mayWait && table != null && !ended && alarm == null) {
      alarm = Scheduler.after(LONG.minusNanos(System.nanoTime() - startNanos), this::logAsLong);
    }
  }

  private synchronized void stopAlarm() {
    ended = true;
    if (alarm != null) {
      alarm.cancel(false);
    }
  }

  /** Says what was last seen in its way, holders first. */
  public synchronized void heldUpBy(List<LockInfo> seen) {
    if (!seen.isEmpty()) {
      table = seen.get(0).tableName();
      obstacles = seen;
      setAlarm();
    }
  }

  /** Counts it. A deadlock is also for {@link Monitor#deadlock}. */
  public void end(Outcome outcome) {
    stopAlarm();
    String name = table;
    if (name == null) {
      return;
    }
    Counters counters = monitor.counters(name);
    switch (outcome) {
      case GRANTED -> counters.grants.increment();
      case REFUSED -> counters.refusals.increment();
      case TIMEOUT -> counters.timeouts.increment();
      case CANCELLED, DEADLOCK -> {}
    }
    if (mayWait) {
      counters.waits.increment();
      counters.waitNanos.add(System.nanoTime() - startNanos);
    }
    if (event != null && event.isWanted()) {
      record(event, name, outcome);
    }
  }

  private void record(Events.Wait wait, String name, Outcome outcome) {
    Redaction redaction = monitor.redaction();
    RecordId record = claim.record();
    List<LockInfo> seen = obstacles;
    wait.database = monitor.name();
    wait.table = Printable.of(name);
    wait.record = record == null ? null : Printable.of(redaction.value(record));
    wait.mode = claim.modeName();
    wait.process = owner.identity().process();
    wait.blockedBy = seen.isEmpty() ? 0 : seen.get(0).process();
    wait.outcome = outcome.name().toLowerCase(Locale.ROOT);
    wait.statement = Printable.of(redaction.statement(statement));
    wait.commit();
  }

  private void logAsLong() {
    Redaction redaction = monitor.redaction();
    List<LockInfo> seen = obstacles;
    String inTheWay =
        seen.stream()
            .limit(MOST_OBSTACLES_LOGGED)
            .map(
                lock ->
                    "; "
                        + Wording.obstacle(lock, redaction)
                        + (isOwnThreads(lock) ? OWN_THREAD : ""))
            .collect(Collectors.joining());
    int more = seen.size() - MOST_OBSTACLES_LOGGED;
    Monitor.LOG.log(
        System.Logger.Level.WARNING,
        "Oarlock: %s has waited %s s for %s, in: %s%s%s"
            .formatted(
                owner,
                LONG.toSeconds(),
                Wording.wanted(Objects.requireNonNull(table), claim, redaction),
                Printable.of(redaction.statement(statement)),
                inTheWay,
                more > 0 ? "; and " + more + " more" : ""));
  }

  private boolean isOwnThreads(LockInfo lock) {
    return monitor.databases.stream()
        .anyMatch(database -> database.wasLastUsedBy(lock.process(), thread));
  }
}
