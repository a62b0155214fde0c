package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.SqlEnvelope;
import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.sql.text.Spliced;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.AbstractList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGStatement;

/**
 * A call on a prepared statement. It runs on the application's if it can, and otherwise on a
 * stand-in with the new SQL.
 */
final class PreparedCall<T> extends StatementCall<T> {
  /** One of the driver's ways to execute a prepared statement. */
  @FunctionalInterface
  interface Sender<T> {
    T send(PreparedStatement statement) throws SQLException;
  }

  private final OarlockPreparedStatement owner;
  private final Input.Sql sql;
  private final List<Binding.All> rows;
  private final Sender<T> sender;

  PreparedCall(
      OarlockPreparedStatement owner,
      Input.Sql sql,
      List<Binding.All> rows,
      boolean isBatch,
      Sender<T> sender,
      Outcome.@Nullable Reading<T> reading) {
    super(owner.prepared(), entriesOf(sql, rows), isBatch, reading);
    this.owner = owner;
    this.sql = sql;
    this.rows = rows;
    this.sender = sender;
  }

  private static List<Entry> entriesOf(Input.Sql sql, List<Binding.All> rows) {
    if (rows.size() == 1) {
      return List.of(new Entry(sql.parsed(), rows.get(0)));
    }
    // A bulk load never looks at most of them.
    return new AbstractList<>() {
      @Override
      public Entry get(int index) {
        return new Entry(sql.parsed(), rows.get(index));
      }

      @Override
      public int size() {
        return rows.size();
      }
    };
  }

  @Override
  T send(@Nullable Rewrite rewrite) throws SQLException {
    if (rewrite == null) {
      runOn(owner.prepared());
      return sender.send(owner.prepared());
    }
    Spliced spliced = rewrite.entries().get(0);
    if (isBatch()) {
      owner.clearBatch();
    }
    PreparedStatement standIn = standIn(spliced.sql());
    for (Binding.All row : rows) {
      row.bindAll(spliced, standIn);
      if (isBatch()) {
        standIn.addBatch();
      }
    }
    return sender.send(standIn);
  }

  @Override
  void sendEnveloped(@Nullable Rewrite rewrite, SqlEnvelope envelope) throws SQLException {
    Tokens tokens = sql.parsed().tokens();
    Spliced spliced = rewrite != null ? rewrite.entries().get(0) : Spliced.unchanged(tokens);
    PreparedStatement standIn =
        standIn(
            envelope.prologue().prepared()
                + spliced.sql()
                + "\n;"
                + envelope.epilogue().prepared());
    int index = envelope.prologue().bind(standIn, 1);
    for (int parameter : spliced.parameters()) {
      rows.get(0).bind(parameter, standIn, index++);
    }
    envelope.epilogue().bind(standIn, index);
    standIn.execute();
  }

  private PreparedStatement standIn(String text) throws SQLException {
    owner.closeDriversResults();
    PreparedStatement standIn = owner.preparer.prepare(text);
    runOn(standIn);
    standIn.setQueryTimeout(owner.getQueryTimeout());
    standIn.setMaxRows(owner.getMaxRows());
    standIn.setMaxFieldSize(owner.getMaxFieldSize());
    standIn.setFetchSize(owner.getFetchSize());
    standIn.setFetchDirection(owner.getFetchDirection());
    if (owner.isCloseOnCompletion()) {
      standIn.closeOnCompletion();
    }
    standIn.unwrap(PGStatement.class).setPrepareThreshold(owner.getPrepareThreshold());
    return standIn;
  }

  @Override
  public Replayability replayabilityOfCaller() throws SQLException {
    for (Binding.All row : rows) {
      if (!owner.isReplaceable(sql) || !row.keep()) {
        return Replayability.NONE;
      }
    }
    return Replayability.REWRITE;
  }

  @Override
  public boolean canBeSentAgain() throws SQLException {
    return replayabilityOfCaller() == Replayability.REWRITE
        || (!isBatch() && rows.get(0).outlastSending());
  }

  @Override
  public boolean isPrepared() {
    return true;
  }
}
