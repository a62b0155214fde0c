package dev.oarlock.internal.store.advisory.server;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Tells other JVMs of committed DDL until each has had time to notice it in the catalogue. The
 * tables' summary tags stay raised for that long, so that statements on them read {@code pg_locks},
 * and see that their plans are old.
 */
public final class Migrations {
  public static final Duration LINGER = Duration.ofMillis(1200);

  /**
   * A larger migration leaves the rest to the catalogue's check, rather than fill the lock table.
   */
  private static final int MOST_TABLES = 16;

  private record News(Identity.Instance database, int pid, LockTag tag) {}

  /** So that a JVM plans anew once, and not once for each of its statements. */
  private static final Cache<News, Boolean> HEARD =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(1024).build();

  private final SessionLockSet sessionLocks;
  private final Set<Long> uncommitted = new HashSet<>();
  private final Map<Long, List<AdvisoryLock>> raised = new HashMap<>();
  private int count = ThreadLocalRandom.current().nextInt();
  private long raisedNanos;

  public Migrations(SessionLockSet sessionLocks) {
    this.sessionLocks = sessionLocks;
  }

  /** Makes the JVM plan anew if the snapshot shows a migration that it has not heard of. */
  static void hear(LockSnapshot snapshot, AdvisoryContext context) {
    for (BackendLocks backendLocks : snapshot.backends) {
      for (LockTag tag : backendLocks.summaries(SummaryTag.MIGRATED)) {
        if (HEARD
                .asMap()
                .putIfAbsent(
                    new News(context.backendInfo().identity().database(), backendLocks.pid, tag),
                    true)
            == null) {
          context.database().catalogVersion().advance();
        }
      }
    }
  }

  public void note(long table) {
    if (uncommitted.size() < MOST_TABLES) {
      uncommitted.add(table);
    }
  }

  /**
   * Lowers a table's summary tags until the next {@link #tell}, so that a transaction can take
   * them.
   */
  void postpone(long table) {
    List<AdvisoryLock> summaries = raised.remove(table);
    if (summaries != null) {
      sessionLocks.release(summaries);
      uncommitted.add(table);
    }
  }

  /** Call between transactions. Returns whether it has raised anything. */
  public boolean tell() {
    boolean news = !uncommitted.isEmpty();
    if (!raised.isEmpty()
        && (System.nanoTime() - raisedNanos >= LINGER.toNanos()
            || (news && raised.size() >= MOST_TABLES))) {
      raised.values().forEach(sessionLocks::release);
      raised.clear();
    }
    for (long table : uncommitted) {
      List<AdvisoryLock> summaries = new ArrayList<>(SummaryTag.WHOLE_TABLE.asLocks(table));
      summaries.add(SummaryTag.MIGRATED.lock(0, ++count & (LockTag.SLOTS - 1), table));
      sessionLocks.retain(summaries);
      sessionLocks.release(Objects.requireNonNullElse(raised.put(table, summaries), List.of()));
      raisedNanos = System.nanoTime();
    }
    uncommitted.clear();
    return news;
  }
}
