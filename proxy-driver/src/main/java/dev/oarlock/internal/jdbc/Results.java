package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.cursor.Cursor;
import java.sql.Array;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a statement's last execution has produced, and where in it the application is. */
final class Results {
  private final OarlockStatement owner;

  /** The driver's statement that ran; null after one of Oarlock's own statements. */
  private final @Nullable Statement source;

  private final List<ResultSet> own;
  private final List<Cursor> cursors;
  private final List<OarlockResultSet> handedOut = new ArrayList<>(1);
  private @Nullable IdentityHashMap<Object, Object> adopted;
  private @Nullable OarlockResultSet keys;

  /**
   * Set if the source has the results of an envelope as well. Then any rows are among {@link #own}.
   */
  private @Nullable Outcome enveloped;

  private boolean plain;
  private int position;
  private @Nullable SQLWarning warnings;

  private Results(
      OarlockStatement owner,
      @Nullable Statement source,
      List<ResultSet> own,
      List<Cursor> cursors,
      @Nullable SQLWarning warnings) {
    this.owner = owner;
    this.source = source;
    this.own = own;
    this.cursors = cursors;
    this.warnings = warnings;
  }

  static Results fromServer(
      OarlockStatement owner,
      Statement source,
      List<Cursor> cursors,
      @Nullable SQLWarning warnings) {
    Results results = new Results(owner, source, List.of(), cursors, warnings);
    results.plain = cursors.isEmpty() && !results.areDetached();
    return results;
  }

  /**
   * The results that follow these once a call has ended, however it did.
   *
   * @param shown {@link #driversCurrent} before the call, unless these {@link #arePlain}
   */
  Results after(
      StatementCall<?> call,
      @Nullable List<Cursor> cursorsIfRun,
      @Nullable SQLWarning raised,
      @Nullable ResultSet shown)
      throws SQLException {
    List<Cursor> opened = Objects.requireNonNullElse(cursorsIfRun, List.of());
    Outcome outcome = call.outcome();
    Results next;
    if (outcome == null) {
      next = fromServer(owner, call.source(), opened, raised);
    } else {
      ResultSet rows = outcome.rows();
      next =
          new Results(
              owner, call.source(), rows == null ? List.of() : List.of(rows), opened, raised);
      next.enveloped = outcome;
    }
    // A call that fails before it is sent leaves the last result open, and that keeps its cursor.
    boolean stays =
        arePlain()
            ? wrapperOf(next.driversCurrent()) != null
            : shown != null && shown.equals(next.driversCurrent());
    if (stays) {
      return this;
    }
    // It also leaves the driver with the keys of the one before.
    if (keys != null && !keys.isClosed()) {
      next.handedOut.add(keys);
    }
    return next;
  }

  /** The driver's statement, if its results are just the application's. */
  private @Nullable Statement lister() {
    return enveloped == null ? source : null;
  }

  /**
   * Whether they are the driver's alone, on the application's statement, with nothing to let go.
   */
  boolean arePlain() {
    return plain && warnings == null;
  }

  /** Makes plain results stand for those of the next execution, which are plain too. */
  void startOver() {
    if (!handedOut.isEmpty()) {
      handedOut.clear();
    }
    adopted = null;
    keys = null;
    position = 0;
  }

  /** Whether they are those of one of Oarlock's own statements that had nothing to say. */
  boolean areNothing() {
    return source == null
        && own.isEmpty()
        && warnings == null
        && position == 0
        && handedOut.isEmpty();
  }

  /** Null unless the result has been handed out. */
  private @Nullable OarlockResultSet wrapperOf(@Nullable ResultSet result) {
    for (int i = 0; i < handedOut.size(); i++) {
      if (handedOut.get(i).delegate().equals(result)) {
        return handedOut.get(i);
      }
    }
    return null;
  }

  /** What follows these when the driver answers a call by itself, with the connection closed. */
  Results leftToDriver() throws SQLException {
    boolean onStandIn = source != null && areDetached();
    if (onStandIn) {
      close();
    }
    return onStandIn || enveloped != null
        ? fromServer(owner, owner.delegate(), List.of(), null)
        : this;
  }

  static Results fromOarlock(
      OarlockStatement owner, List<ResultSet> results, @Nullable SQLWarning warnings) {
    return new Results(owner, null, results, List.of(), warnings);
  }

  /** In the driver's words. */
  static SQLException noRows() {
    return new SQLException("No results were returned by the query.", "02000");
  }

  boolean hasRows() throws SQLException {
    return current() != null;
  }

  private @Nullable ResultSet current() throws SQLException {
    Statement lister = lister();
    return lister != null
        ? lister.getResultSet()
        : position < own.size() ? own.get(position) : null;
  }

  @Nullable ResultSet resultSet() throws SQLException {
    ResultSet result = current();
    return result == null
        ? null
        : wrap(result, position < cursors.size() ? cursors.get(position) : null);
  }

  long updateCount() throws SQLException {
    Statement lister = lister();
    if (lister != null) {
      return DriverCapabilities.updateCount(lister);
    }
    return !own.isEmpty() || position > 0 ? -1 : enveloped != null ? enveloped.count() : 0;
  }

  boolean next(int whatToClose) throws SQLException {
    if (whatToClose == Statement.CLOSE_ALL_RESULTS) {
      closeHandedOut();
    } else if (whatToClose == Statement.CLOSE_CURRENT_RESULT
        && resultSet() instanceof OarlockResultSet current) {
      current.release();
    }
    position++;
    Statement lister = lister();
    if (lister != null) {
      return lister.getMoreResults(whatToClose);
    }
    for (int i = 0; i < Math.min(position, own.size()); i++) {
      if (whatToClose == Statement.CLOSE_ALL_RESULTS
          || (whatToClose == Statement.CLOSE_CURRENT_RESULT && i == position - 1)) {
        own.get(i).close();
      }
    }
    return hasRows();
  }

  ResultSet generatedKeys() throws SQLException {
    keys = wrap((source != null ? source : owner.delegate()).getGeneratedKeys(), null);
    return keys;
  }

  @Nullable SQLWarning warnings() throws SQLException {
    return Wrappers.chain(source == null ? null : source.getWarnings(), warnings);
  }

  void clearWarnings() throws SQLException {
    warnings = null;
    if (source != null) {
      source.clearWarnings();
    }
  }

  /** Whether the driver's own statement does not know of these results. */
  boolean areDetached() {
    return !owner.delegate().equals(source);
  }

  /**
   * The driver's current result set on the application's own statement, which may be an envelope's.
   */
  @Nullable ResultSet driversCurrent() throws SQLException {
    return source == null || areDetached() || source.isClosed() ? null : source.getResultSet();
  }

  /** Call before the application's own statement is told. */
  void closeOnCompletion() throws SQLException {
    if (source != null && !source.isClosed()) {
      // The envelope's result must not count as one of the application's.
      if (enveloped != null && current() == null) {
        Outcome.skipRest(source);
      }
      source.closeOnCompletion();
    }
  }

  /** Whether the driver would now close its statement on completion, had it known of these. */
  boolean areDetachedAndComplete() throws SQLException {
    if (source != null) {
      return areDetached() && source.isClosed();
    }
    for (ResultSet result : own) {
      if (!result.isClosed()) {
        return false;
      }
    }
    return !own.isEmpty();
  }

  /** Wraps an OUT parameter's value, which is the same object each time that it is asked for. */
  @SuppressWarnings("unchecked")
  // It is what adopting this very value gave.
  <V> V adopt(V value) throws SQLException {
    Object known = adopted == null ? null : adopted.get(value);
    V wrapper = known != null ? (V) known : owner.connection.adopt(value);
    if (value instanceof ResultSet || value instanceof Array) {
      adopted = adopted != null ? adopted : new IdentityHashMap<>();
      adopted.put(value, wrapper);
    }
    return wrapper;
  }

  /** The same result set always gets the same wrapper. */
  private OarlockResultSet wrap(ResultSet result, @Nullable Cursor cursor) {
    OarlockResultSet wrapper = wrapperOf(result);
    if (wrapper == null) {
      wrapper = new OarlockResultSet(owner.connection, owner, result, cursor);
      handedOut.add(wrapper);
    }
    return wrapper;
  }

  /** Lets go of everything. The driver closes the results of its own statement itself. */
  void close() throws SQLException {
    closeHandedOut();
    for (Cursor cursor : cursors) {
      cursor.exhausted();
    }
    for (ResultSet result : source == null ? own : List.<ResultSet>of()) {
      result.close();
    }
    if (source != null && areDetached()) {
      source.close();
    }
  }

  /** Closes them, and returns whether the driver would have closed its statement on completion. */
  boolean closeForNextExecution() throws SQLException {
    boolean completes = false;
    if (source != null && areDetached() && !source.isClosed() && source.isCloseOnCompletion()) {
      closeHandedOut();
      // An empty batch does nothing but close the last results.
      source.executeBatch();
      completes = source.isClosed();
    }
    close();
    return completes;
  }

  /** Closes the driver's result sets too, for when its statement will not run next to do that. */
  void closeDriversToo() throws SQLException {
    for (OarlockResultSet wrapper : handedOut) {
      if (!owner.isCloseOnCompletion()) {
        wrapper.delegate().close();
      }
    }
  }

  private void closeHandedOut() throws SQLException {
    for (OarlockResultSet wrapper : handedOut) {
      wrapper.release();
    }
  }
}
