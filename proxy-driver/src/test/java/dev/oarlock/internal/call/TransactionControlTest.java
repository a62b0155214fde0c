package dev.oarlock.internal.call;

import static org.assertj.core.api.Assertions.assertThat;

import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.text.Dialect;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TransactionControlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          UPDATE t SET a = 1                        | false | false | false | REWRITE
          UPDATE t SET a = 'COMMIT'; DELETE FROM t  | false | false | false | REWRITE
          BEGIN; UPDATE t SET a = 1                 | true  | false | false | NONE
          UPDATE t SET a = 1; COMMIT                | true  | true  | false | NONE
          COMMIT; UPDATE t SET a = 1                | true  | false | false | NONE
          SAVEPOINT s; DELETE FROM t                | true  | false | false | NONE
          ROLLBACK TO s                             | true  | false | false | NONE
          VACUUM t                                  | false | false | true  | NONE
          CALL p()                                  | false | false | true  | NONE
          FETCH 1 FROM c                            | false | false | false | NONE
          """)
  void whatACallDoesAboutTransactionsLimitsWhatCanBeUndone(
      String sql,
      boolean controls,
      boolean ends,
      boolean mayCommit,
      SqlCall.Replayability replayability)
      throws SQLException {
    assertThat(TransactionControl.of(call(sql)))
        .isEqualTo(new TransactionControl(controls, ends, mayCommit));
    assertThat(call(sql).replayability()).isEqualTo(replayability);
  }

  @Test
  void aBatchEndsItsTransactionOnlyIfItsLastEntryDoes() {
    assertThat(TransactionControl.of(call("DELETE FROM t", "COMMIT")).endsTransaction()).isTrue();
    assertThat(TransactionControl.of(call("COMMIT", "DELETE FROM t")).endsTransaction()).isFalse();
  }

  @Test
  void onlyASingleStatementIsOneTransactionInAutocommit() {
    assertThat(call("DELETE FROM t;").isOneStatement()).isTrue();
    assertThat(call("DELETE FROM t; DELETE FROM u").isOneStatement()).isFalse();
    assertThat(call("DELETE FROM t", "DELETE FROM t").isOneStatement()).isFalse();
  }

  private static SqlCall call(String... texts) {
    return new Call(
        Arrays.stream(texts)
            .map(
                sql ->
                    new SqlCall.Entry(ParsedSql.of(sql, new Dialect(true, true)), Arguments.NONE))
            .toList());
  }

  private record Call(List<SqlCall.Entry> entries) implements SqlCall {
    @Override
    public Replayability replayabilityOfCaller() {
      return Replayability.REWRITE;
    }

    @Override
    public long rowCount(int entry) {
      return UNKNOWN;
    }
  }
}
