package dev.oarlock.internal.call;

import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.text.Spliced;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one JDBC call sends to the server. */
public interface SqlCall {
  /** Stands for a row count that is not known. */
  long UNKNOWN = -1;

  /** Stands for a result with rows that have not been counted. */
  long SOME = -2;

  /** One string with its values. A batch has several. */
  record Entry(ParsedSql sql, Arguments parameters) implements Planner.Entry {}

  /** What the session may do with a call when locked records are in its way. */
  enum Replayability {
    /** Change its SQL, undo it, and run it again. */
    REWRITE,
    /** Undo it, but not run it again. */
    UNDO,
    /** Nothing but hold it back. */
    NONE
  }

  /**
   * SQL to send in place of the application's.
   *
   * @param entries one for each of the call's; for a prepared statement they all have the same text
   * @param fetchAll whether the statement must run to its end at once, whatever its fetch size
   */
  record Rewrite(List<Spliced> entries, boolean fetchAll) {}

  List<Entry> entries();

  /**
   * Only then is it certain to be one transaction in autocommit, and undone by its own failure. The
   * driver may commit between any two statements, be they in one string or in a batch.
   */
  default boolean isOneStatement() {
    return entries().size() == 1 && entries().get(0).sql().statements().size() <= 1;
  }

  /** Asked only when it matters, since getting ready to run twice may mean reading streams. */
  Replayability replayabilityOfCaller() throws SQLException;

  /** The caller's replayability, unless the SQL does things that a savepoint cannot undo. */
  default Replayability replayability() throws SQLException {
    boolean undoable =
        entries().stream()
            .flatMap(entry -> entry.sql().statements().stream())
            .allMatch(TransactionControl::isRepeatable);
    return undoable ? replayabilityOfCaller() : Replayability.NONE;
  }

  /** Whether the caller can send it once more, if only unchanged. It may have to read streams. */
  default boolean canBeSentAgain() throws SQLException {
    return replayabilityOfCaller() == Replayability.REWRITE;
  }

  /** How many rows an entry changed or returned when it last ran. */
  long rowCount(int entry) throws SQLException;

  /** Whether its text has {@code ?} for parameters. */
  default boolean isPrepared() {
    return false;
  }

  /** Whether its results can be edited. */
  default boolean isUpdatable() throws SQLException {
    return false;
  }

  /** Whether the server may compute its rows only as they are fetched. */
  default boolean fetchesLazily() throws SQLException {
    return false;
  }

  /** Whether it will be asked to {@link #fetchesLazily fetch lazily}, should it have rows. */
  default boolean mayFetchLazily() throws SQLException {
    return false;
  }

  /** Whether the caller can send other statements around it. It may have to read streams. */
  default boolean canBeEnveloped() throws SQLException {
    return false;
  }

  /** A call that runs in one go. */
  interface Sendable extends SqlCall {
    /** The text that all its entries have, if it is sure to have entries and just one text. */
    default @Nullable ParsedSql onlySql() {
      return null;
    }

    default boolean isBatch() {
      return false;
    }

    /** Sends the call, as it is if there is no rewrite. */
    void run(@Nullable Rewrite rewrite) throws SQLException;

    /**
     * The same for one that {@link #canBeEnveloped}. Returns the answer to the envelope's last
     * query.
     */
    default int runEnveloped(@Nullable Rewrite rewrite, SqlEnvelope envelope) throws SQLException {
      throw new IllegalStateException("it cannot be enveloped");
    }
  }
}
