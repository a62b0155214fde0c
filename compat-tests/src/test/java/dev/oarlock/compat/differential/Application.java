package dev.oarlock.compat.differential;

import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.postgresql.core.BaseConnection;

/** The variables of a program that makes random calls: whatever it was handed last. */
final class Application {
  final Connection connection;
  Statement plain;
  PreparedStatement prepared;
  CallableStatement callable;
  ResultSet result;
  ResultSet earlierResult;
  Savepoint savepoint;
  Savepoint earlierSavepoint;

  private final List<Statement> statements = new ArrayList<>();
  private final List<ResultSet> results = new ArrayList<>();
  private final Describer describer = new Describer();

  Application(Connection connection) {
    this.connection = connection;
  }

  /** Makes the call, and tells what it gave and how it left things. */
  String observe(Call call) throws SQLException {
    Object outcome;
    try {
      outcome = call.action().on(this);
    } catch (Throwable thrown) {
      outcome = thrown;
    }
    keep(outcome);
    return describer.describe(outcome) + " / " + state();
  }

  private void keep(Object outcome) {
    if (outcome instanceof Statement statement && !statements.contains(statement)) {
      statements.add(statement);
    } else if (outcome instanceof ResultSet rows && !results.contains(rows)) {
      results.add(rows);
      earlierResult = result;
      result = rows;
    } else if (outcome instanceof Savepoint point) {
      earlierSavepoint = savepoint;
      savepoint = point;
    }
  }

  private String state() throws SQLException {
    StringBuilder state = new StringBuilder();
    state.append(
        connection.isClosed() ? "CLOSED" : ((BaseConnection) connection).getTransactionState());
    state.append(", statements ");
    for (Statement statement : statements) {
      state.append(statement.isClosed() ? 'x' : 'o');
    }
    state.append(", results ");
    for (ResultSet rows : results) {
      state.append(rows.isClosed() ? 'x' : 'o');
    }
    return state.toString();
  }
}
