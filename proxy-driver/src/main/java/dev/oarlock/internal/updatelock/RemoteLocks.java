package dev.oarlock.internal.updatelock;

import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Row;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Makes update locks and writes count in other JVMs. The threads of this one have settled among
 * themselves already, so they can share one connection. They poll, since none may block it.
 *
 * <p>Thread-safe. It is never called under the latch, except for {@link #releaseLater}.
 */
final class RemoteLocks {
  /** Advisory locks that have been taken, and on which opening of the connection. */
  record Held(List<RemoteLock> locks, long session) {}

  private static final long FIRST_PAUSE_NANOS = TimeUnit.MICROSECONDS.toNanos(200);
  private static final long LONGEST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /** PostgreSQL allows 1,664 in a select list. */
  private static final int CALLS_PER_QUERY = 1000;

  private final AtomicInteger holders = new AtomicInteger();
  private final LockConnection connection = new LockConnection(this::isInUse);
  private final Queue<Held> released = new ConcurrentLinkedQueue<>();

  boolean isInUse() {
    return holders.get() > 0;
  }

  /**
   * Takes the locks in their order. Returns null, holding none, if the wait has to end first.
   *
   * @param queues false for a thread that others may be waiting for
   */
  @Nullable Held acquire(
      List<RemoteLock> locks, boolean queues, Connector connector, WaitLimits limits) {
    if (!connection.open(connector, limits.timeoutNanos())) {
      return null;
    }
    holders.incrementAndGet();
    flush();
    Attempt attempt = new Attempt(locks, queues, connection.session());
    if (attempt.advance() && attempt.taken < locks.size()) {
      limits.repeat().accept(() -> attempt.poll(limits));
    }
    if (attempt.taken == locks.size()) {
      return new Held(locks, attempt.session);
    }
    List<RemoteLock> undone = new ArrayList<>(locks.subList(0, attempt.taken));
    if (attempt.hasTurn) {
      undone.add(locks.get(attempt.taken).turn());
    }
    releaseLater(new Held(undone, attempt.session));
    flush();
    return null;
  }

  private final class Attempt {
    final List<RemoteLock> locks;
    final boolean queues;
    final long session;
    int taken;
    boolean hasTurn;
    long advancedNanos = System.nanoTime();

    Attempt(List<RemoteLock> locks, boolean queues, long session) {
      this.locks = locks;
      this.queues = queues;
      this.session = session;
    }

    /** Takes as many as are free, in one query. Returns false if the connection has failed. */
    boolean advance() {
      StringBuilder sql = new StringBuilder("CASE");
      for (int i = taken; i < locks.size(); i++) {
        RemoteLock lock = locks.get(i);
        boolean had = hasTurn && i == taken;
        // The answer is twice the number taken, and one more with the turn for the next.
        if (queues && !had) {
          sql.append(" WHEN NOT %s THEN %s".formatted(lock.turn().take(), 2 * i));
        }
        sql.append(" WHEN NOT %s THEN ".formatted(lock.take()));
        if (queues || had) {
          sql.append(2 * i + 1).append(" WHEN NOT %s THEN NULL".formatted(lock.turn().release()));
        } else {
          sql.append(
              "CASE WHEN %s THEN %s ELSE %s END".formatted(lock.turn().take(), 2 * i + 1, 2 * i));
        }
      }
      Row answer = connection.select(session, List.of(sql + " ELSE " + 2 * locks.size() + " END"));
      if (answer == null || answer.nullable(0) == null) {
        return false;
      }
      taken = answer.integer(0) / 2;
      hasTurn = answer.integer(0) % 2 == 1;
      return true;
    }

    /** Pauses and tries again. Returns whether the wait goes on. */
    boolean poll(WaitLimits limits) {
      long waited = System.nanoTime() - advancedNanos;
      if (limits.isOver().getAsBoolean() || hasWaitedEnough(waited, limits.timeoutNanos())) {
        return false;
      }
      LockSupport.parkNanos(
          this, Math.min(LONGEST_PAUSE_NANOS, Math.max(FIRST_PAUSE_NANOS, waited / 8)));
      int before = 2 * taken + (hasTurn ? 1 : 0);
      boolean isConnected = advance();
      advancedNanos = 2 * taken + (hasTurn ? 1 : 0) > before ? System.nanoTime() : advancedNanos;
      return isConnected && taken < locks.size();
    }

    /** A holder's own JVM breaks its update lock. A write is never broken. */
    private boolean hasWaitedEnough(long waited, long timeout) {
      if (waited < timeout || waited / WaitLimits.MOST_TIMEOUTS > timeout) {
        return waited >= timeout;
      }
      RemoteLock wanted = locks.get(taken);
      Row found = connection.select(session, List.of(wanted.isHeldBackByWrites()));
      return found == null || found.flag(0);
    }
  }

  /** Those of the holdings that another JVM is waiting for. */
  <T> Set<T> wantedAmong(Map<T, Held> held) {
    Set<T> wanted = new HashSet<>();
    held.forEach(
        (holder, some) -> {
          Row free =
              connection.select(
                  some.session,
                  List.of(
                      some.locks.stream()
                          .map(lock -> lock.turn().isFree())
                          .collect(Collectors.joining(" AND "))));
          if (free != null && !free.flag(0)) {
            wanted.add(holder);
          }
        });
    return wanted;
  }

  void releaseLater(Held held) {
    released.add(held);
  }

  /** Tells the server of all that has been released. */
  void flush() {
    while (!released.isEmpty()) {
      long session = connection.session();
      List<String> calls = new ArrayList<>();
      int count = 0;
      for (Held held; calls.size() < CALLS_PER_QUERY && (held = released.poll()) != null; count++) {
        if (held.session == session) {
          held.locks.forEach(lock -> calls.add(lock.release()));
        }
      }
      if (!calls.isEmpty()) {
        connection.select(session, calls);
      }
      holders.addAndGet(-count);
    }
  }
}
