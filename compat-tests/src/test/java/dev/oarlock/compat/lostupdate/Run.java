package dev.oarlock.compat.lostupdate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.compat.harness.Patience;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * A program on a thread of its own. Sites and update locks go by the thread, so the harness's
 * clients, which start one for each step, will not do. Each method waits until what it says is so.
 * For use by one thread.
 */
final class Run {
  private final CompletableFuture<Void> result = new CompletableFuture<>();
  private final Semaphore paused = new Semaphore(0);
  private final Semaphore resumed = new Semaphore(0);
  private final Thread thread;

  Run(Program program) {
    thread =
        new Thread(
            () -> {
              try {
                program.run(this::pause);
                result.complete(null);
              } catch (Throwable thrown) {
                result.completeExceptionally(thrown);
              }
            });
    thread.setDaemon(true);
    thread.start();
  }

  private void pause() {
    paused.release();
    resumed.acquireUninterruptibly();
  }

  /** It gets to its next pause. */
  Run pauses() {
    await("pause", () -> paused.availablePermits() > 0);
    paused.acquireUninterruptibly();
    return this;
  }

  /** It waits for an update lock, of this JVM or another. */
  Run waits() {
    await("wait for an update lock", () -> isWaiting() || paused.availablePermits() > 0);
    assertThat(paused.availablePermits()).as("pauses that it got to with no wait").isZero();
    return this;
  }

  private boolean isWaiting() {
    Object blocker = LockSupport.getBlocker(thread);
    return blocker != null && blocker.getClass().getPackageName().endsWith(".updatelock");
  }

  /** It goes on to its next pause. */
  Run resumes() {
    resumed.release();
    return this;
  }

  /** It will stop at no further pause. */
  Run goesOn() {
    resumed.drainPermits();
    resumed.release(Integer.MAX_VALUE / 2);
    return this;
  }

  void finishes() {
    Throwable thrown = outcome();
    if (thrown != null) {
      throw new AssertionError("It should finish, but threw " + thrown, thrown);
    }
  }

  void fails(String sqlState) {
    assertThat(outcome())
        .isInstanceOfSatisfying(
            SQLException.class, e -> assertThat(e.getSQLState()).as("%s", e).isEqualTo(sqlState));
  }

  private Throwable outcome() {
    goesOn();
    await("end", result::isDone);
    return thrown();
  }

  private Throwable thrown() {
    return result.handle((nothing, thrown) -> thrown).join();
  }

  private void await(String what, Supplier<Boolean> condition) {
    AtomicBoolean held = new AtomicBoolean();
    Patience.until(
        () -> {
          boolean hasEnded = result.isDone();
          held.set(condition.get());
          return held.get() || hasEnded;
        });
    if (!held.get()) {
      throw result.isDone()
          ? new AssertionError("It should " + what + ", but has ended", thrown())
          : new AssertionError(
              "It should " + what + ", but is at " + Arrays.toString(thread.getStackTrace()));
    }
  }
}
