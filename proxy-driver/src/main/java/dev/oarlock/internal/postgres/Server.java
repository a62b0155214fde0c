package dev.oarlock.internal.postgres;

import dev.oarlock.internal.sql.SqlText;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Asks the server questions for one application connection, and gets current answers.
 *
 * <p>That connection does the asking unless a query would start its transaction's snapshot early,
 * or be answered from an old one. Then the {@link SideConnection} does, in the same role and search
 * path; and if that cannot, the application's connection after all. Not thread-safe.
 */
public final class Server {
  private final Backend backend;
  private final SideConnection side;
  private final Connector connector;

  private boolean snapshotTaken;
  private @Nullable Boolean readCommitted;

  public Server(Backend backend, SideConnection side, Connector connector) {
    this.backend = backend;
    this.side = side;
    this.connector = connector;
  }

  public Backend backend() {
    return backend;
  }

  /** Notes that the open transaction has run a query, which fixed its isolation level. */
  public void snapshotTaken() {
    snapshotTaken = true;
  }

  /** False if the open transaction may not have run a query yet. */
  public boolean hasSnapshot() {
    return snapshotTaken;
  }

  public void transactionEnded() {
    snapshotTaken = false;
    readCommitted = null;
  }

  /** Whether a query on the application's connection would see all that has been committed. */
  public boolean seesCurrentData() throws SQLException {
    if (backend.status() != Backend.Status.OPEN) {
      return backend.status() == Backend.Status.IDLE;
    }
    if (readCommitted != null) {
      return readCommitted;
    }
    boolean current = backend.query("SHOW transaction_isolation").get(0).text(0).startsWith("read");
    readCommitted = snapshotTaken ? current : null;
    return current;
  }

  /** Runs a query that changes nothing. */
  public List<Row> ask(String sql) throws SQLException {
    List<Row> rows = askAside(sql);
    return rows != null ? rows : backend.query(sql);
  }

  /** Runs a query that may fail or lock rows, and undoes it. */
  public List<Row> trial(String sql) throws SQLException {
    List<Row> rows = askAside(sql);
    return rows != null ? rows : backend.trial(sql);
  }

  /** A {@link #trial} that locks rows, which a read-only transaction has to leave to another. */
  public List<Row> lockingTrial(String sql) throws SQLException {
    try {
      return trial(sql);
    } catch (SQLException e) {
      List<Row> rows =
          "25006".equals(e.getSQLState()) && backend.status() != Backend.Status.FAILED
              ? side.trial(connector, "SET TRANSACTION READ WRITE; " + impersonation() + sql)
              : null;
      if (rows == null) {
        throw e;
      }
      return rows;
    }
  }

  /** Runs a query on the side connection if it has to run there and can; otherwise returns null. */
  public @Nullable List<Row> askAside(String sql) throws SQLException {
    Backend.Status status = backend.status();
    if (status == Backend.Status.IDLE || (snapshotTaken && seesCurrentData())) {
      return null;
    }
    return side.trial(connector, status == Backend.Status.FAILED ? sql : impersonation() + sql);
  }

  /** SHOW takes no snapshot. */
  private String impersonation() throws SQLException {
    List<Row> shown = backend.query("SHOW role; SHOW session_authorization; SHOW search_path");
    String role = shown.get(shown.get(0).text(0).equals("none") ? 1 : 0).text(0);
    // In WHERE, the calls return no row to be mistaken for the answer's.
    return """
        SELECT WHERE pg_catalog.set_config('role', %s, true) IS NULL
                  OR pg_catalog.set_config('search_path', %s, true) IS NULL;
        """
        .formatted(SqlText.literal(role), SqlText.literal(shown.get(2).text(0)));
  }
}
