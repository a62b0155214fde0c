package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.exec.CopyRun;
import dev.oarlock.internal.session.Session;
import dev.oarlock.internal.sql.ParsedSql;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.postgresql.copy.CopyIn;
import org.postgresql.copy.CopyOperation;
import org.postgresql.copy.CopyOut;
import org.postgresql.util.ByteStreamWriter;

/**
 * One COPY. While others have records locked in its table, the data of a COPY FROM also goes to a
 * temporary file: if it turns out to hold one of their keys, it is undone and sent again after the
 * wait.
 */
final class Copying {
  /** Starts a COPY in the driver. */
  @FunctionalInterface
  interface Starter {
    @Nullable CopyOperation start(String sql) throws SQLException;
  }

  @FunctionalInterface
  private interface Step<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  /** Rows that have been sent to the application cannot be taken back. */
  private record CopyJob(List<Entry> entries, Replayability replayabilityOfCaller)
      implements SqlCall {
    @Override
    public long rowCount(int entry) {
      return UNKNOWN;
    }
  }

  private final String text;
  private final Starter starter;
  private final CopyRun run;
  private @Nullable CopyOperation operation;
  private @Nullable Spool spool;
  private boolean ended;

  Copying(Session session, Input.Sql sql, Starter starter) {
    ParsedSql parsed = sql.parsed();
    boolean fromStream =
        parsed.statements().size() == 1
            && parsed.tokens().is(0, "copy")
            && !parsed.tokens().is(1, "(");
    SqlCall call =
        new CopyJob(
            List.of(new SqlCall.Entry(parsed, Arguments.NONE)),
            fromStream ? SqlCall.Replayability.REWRITE : SqlCall.Replayability.NONE);
    this.text = sql.text();
    this.starter = starter;
    this.run = session.copy(call, new Operation(text, 0));
  }

  /** Returns what the application gets in place of the driver's operation. */
  @Nullable CopyOperation start() throws SQLException {
    boolean mayRepeat = run.prepare();
    reporting(() -> (operation = starter.start(text)) != null);
    if (operation instanceof CopyIn && !DriverCapabilities.isReplication(operation)) {
      spool = mayRepeat ? new Spool() : null;
      return new In();
    }
    if (operation instanceof CopyOut && !DriverCapabilities.isReplication(operation)) {
      return new Out();
    }
    // What is left is replication, which touches no table.
    end();
    return operation;
  }

  private <T extends @Nullable Object> T reporting(Step<T> step) throws SQLException {
    try {
      return step.run();
    } catch (SQLException e) {
      // While the driver is still copying, the application has yet to end or cancel it.
      if (!ended && (operation == null || !operation.isActive() || run.isConnectionClosed())) {
        markEnded();
        run.failed(e);
      }
      throw e;
    }
  }

  private void end() throws SQLException {
    if (!ended) {
      markEnded();
      run.succeeded();
    }
  }

  private void markEnded() {
    ended = true;
    if (spool != null) {
      spool.close();
    }
  }

  private CopyOperation driver() {
    return Objects.requireNonNull(operation);
  }

  private abstract class Either implements CopyOperation {
    @Override
    public int getFieldCount() {
      return driver().getFieldCount();
    }

    @Override
    public int getFormat() {
      return driver().getFormat();
    }

    @Override
    public int getFieldFormat(int field) {
      return driver().getFieldFormat(field);
    }

    @Override
    public boolean isActive() {
      return driver().isActive();
    }

    @Override
    public long getHandledRowCount() {
      return driver().getHandledRowCount();
    }

    @Override
    public void cancelCopy() throws SQLException {
      try {
        driver().cancelCopy();
      } finally {
        if (!ended) {
          markEnded();
          run.cancelled();
        }
      }
    }
  }

  private final class In extends Either implements CopyIn {
    @Override
    public void writeToCopy(byte[] data, int offset, int length) throws SQLException {
      if (spool != null && !ended) {
        spool.write(data, offset, length);
      }
      perform(() -> in().writeToCopy(data, offset, length));
    }

    @Override
    public void writeToCopy(ByteStreamWriter data) throws SQLException {
      if (spool == null) {
        perform(() -> in().writeToCopy(data));
      } else {
        byte[] bytes = Spool.bytesOf(data);
        writeToCopy(bytes, 0, bytes.length);
      }
    }

    @Override
    public void flushCopy() throws SQLException {
      perform(() -> in().flushCopy());
    }

    @Override
    public long endCopy() throws SQLException {
      try {
        long rows = reporting(() -> in().endCopy());
        while (!run.succeeded()) {
          run.prepare();
          rows = reporting(this::sendAgain);
        }
        return rows;
      } finally {
        if (!isActive()) {
          markEnded();
        }
      }
    }

    private long sendAgain() throws SQLException {
      operation = starter.start(text);
      try {
        Objects.requireNonNull(spool).playTo(in());
      } catch (SQLException e) {
        if (isActive()) {
          driver().cancelCopy();
        }
        throw e;
      }
      return in().endCopy();
    }

    private void perform(SqlAction action) throws SQLException {
      reporting(
          () -> {
            action.run();
            return true;
          });
    }

    private CopyIn in() {
      return (CopyIn) driver();
    }
  }

  private final class Out extends Either implements CopyOut {
    @Override
    public byte @Nullable [] readFromCopy() throws SQLException {
      return readFromCopy(true);
    }

    @Override
    public byte @Nullable [] readFromCopy(boolean block) throws SQLException {
      byte[] row =
          Copying.this.<byte @Nullable []>reporting(() -> ((CopyOut) driver()).readFromCopy(block));
      if (!isActive()) {
        end();
      }
      return row;
    }
  }
}
