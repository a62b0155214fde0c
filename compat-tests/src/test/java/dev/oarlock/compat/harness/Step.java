package dev.oarlock.compat.harness;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.LockConflictException;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.sql.SQLWarning;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.IntPredicate;

/**
 * Something that a client has begun on its own thread. Each method waits until what it says is so,
 * and fails the test otherwise. For use by the test's thread only.
 */
public final class Step {
  private final String description;
  private final int process;
  private final Observer observer;
  private final CompletableFuture<Outcome> result;
  private boolean endWasChecked;

  Step(String description, int process, Observer observer, CompletableFuture<Outcome> result) {
    this.description = description;
    this.process = process;
    this.observer = observer;
    this.result = result;
  }

  /** It waits for a lock, in Oarlock or in PostgreSQL. */
  public Step blocks() {
    return blocks("", pid -> observer.waitsInOarlock(pid) || observer.waitsInPostgres(pid));
  }

  public Step blocksInOarlock() {
    return blocks(" in Oarlock", observer::waitsInOarlock);
  }

  public Step blocksInPostgres() {
    return blocks(" in PostgreSQL", observer::waitsInPostgres);
  }

  private Step blocks(String where, IntPredicate isWaiting) {
    if (!Patience.until(() -> result.isDone() || isWaiting.test(process))) {
      throw failure("should block" + where + ", but is not among the waiters", null);
    }
    if (result.isDone()) {
      Throwable thrown = thrown();
      throw failure(
          "should block" + where + ", but " + (thrown == null ? "succeeded" : "threw " + thrown),
          thrown);
    }
    return this;
  }

  public Step succeeds() {
    Throwable thrown = thrown();
    if (thrown != null) {
      throw failure("should succeed, but threw " + thrown, thrown);
    }
    return this;
  }

  /** It succeeds with this update count. */
  public Step changes(long count) {
    assertThat(outcome().count()).as("the count of %s", this).isEqualTo(count);
    return this;
  }

  /** It returns just these rows in this order, each with {@code |} between its columns. */
  public Step returns(String... rows) {
    assertThat(rows().stream().map(row -> String.join("|", row.values())))
        .as("%s", this)
        .containsExactly(rows);
    return this;
  }

  public Step returnsNoRows() {
    return returns();
  }

  public List<Map<String, String>> rows() {
    assertThat(outcome().rows()).as("the result set of %s", this).isNotNull();
    return outcome().rows();
  }

  /** The named columns of each row, with {@code |} between them. */
  public List<String> columns(String... labels) {
    return rows().stream()
        .map(row -> Arrays.stream(labels).map(row::get).collect(joining("|")))
        .toList();
  }

  public List<SQLWarning> warnings() {
    return outcome().warnings();
  }

  public Step fails(String sqlState) {
    SQLException error = error();
    if (!sqlState.equals(error.getSQLState())) {
      throw failure(
          "should fail with " + sqlState + ", not " + error.getSQLState() + ": " + error, error);
    }
    assertThat((Throwable) error)
        .as("pools evict on it")
        .isNotInstanceOf(SQLTimeoutException.class);
    return this;
  }

  public Step fails(Conflict conflict) {
    SQLException error = fails(conflict.sqlState).error();
    assertThat(error.getErrorCode())
        .as("the code of %s, from %s", error, this)
        .isEqualTo(conflict.code);
    assertThat((Throwable) error)
        .isInstanceOfAny(LockConflictException.class, BatchUpdateException.class);
    return this;
  }

  /** It fails for want of a lock, whichever lock that is and whoever says so. */
  public Step isRefused() {
    return fails("55P03");
  }

  /** Its error's message has all of these in it. */
  public Step mentioning(String... words) {
    assertThat(error().getMessage()).contains(words);
    return this;
  }

  public SQLException error() {
    Throwable thrown = thrown();
    if (thrown instanceof SQLException error) {
      return error;
    }
    throw failure(
        "should throw an SQLException, but " + (thrown == null ? "succeeded" : "threw " + thrown),
        thrown);
  }

  /** Waits until one of the steps has failed, and returns that one. */
  public static Step firstToFail(Step... steps) {
    Patience.until(() -> Arrays.stream(steps).anyMatch(Step::hasFailed));
    return Arrays.stream(steps)
        .filter(Step::hasFailed)
        .findFirst()
        .orElseThrow(() -> steps[0].failure("or another of the steps should fail", null));
  }

  private boolean hasFailed() {
    return result.isCompletedExceptionally();
  }

  /** A script must see each step to its end before the client goes on, or the test ends. */
  void requireFinished() {
    if (!endWasChecked) {
      throw failure(
          result.isDone() ? "ended, but the test never checked how" : "was left waiting", null);
    }
  }

  private Outcome outcome() {
    return succeeds().result.join();
  }

  private Throwable thrown() {
    try {
      result.get(Patience.LIMIT.toMillis(), MILLISECONDS);
      return null;
    } catch (ExecutionException e) {
      return e.getCause();
    } catch (TimeoutException | InterruptedException e) {
      throw failure("should end, but did not", null);
    } finally {
      endWasChecked = result.isDone();
    }
  }

  private AssertionError failure(String what, Throwable cause) {
    return new AssertionError(this + " " + what + observer.describeLocks(), cause);
  }

  @Override
  public String toString() {
    return "[" + description + "]";
  }
}
