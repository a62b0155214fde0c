package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.SqlEnvelope;
import dev.oarlock.internal.command.Input;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A call that executes a string on a plain statement. */
final class PlainCall<T> extends StatementCall<T> {
  /** One of the driver's ways to execute a string. */
  @FunctionalInterface
  interface Sender<T> {
    T send(String sql) throws SQLException;
  }

  private final Statement driver;
  private final Input.Sql sql;
  private final Sender<T> sender;

  PlainCall(
      Statement driver, Input.Sql sql, Sender<T> sender, Outcome.@Nullable Reading<T> reading) {
    super(driver, List.of(new Entry(sql.parsed(), Arguments.NONE)), false, reading);
    this.driver = driver;
    this.sql = sql;
    this.sender = sender;
  }

  @Override
  T send(@Nullable Rewrite rewrite) throws SQLException {
    return sender.send(textOf(rewrite));
  }

  @Override
  void sendEnveloped(@Nullable Rewrite rewrite, SqlEnvelope envelope) throws SQLException {
    driver.execute(
        envelope.prologue().literal() + textOf(rewrite) + "\n;" + envelope.epilogue().literal());
  }

  private String textOf(@Nullable Rewrite rewrite) {
    return rewrite == null ? sql.text() : rewrite.entries().get(0).sql();
  }

  @Override
  public Replayability replayabilityOfCaller() {
    return Replayability.REWRITE;
  }
}
