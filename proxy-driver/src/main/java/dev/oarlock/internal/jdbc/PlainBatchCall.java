package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.command.Input;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The batch of a plain statement, all of which is SQL for the server. */
final class PlainBatchCall extends StatementCall<long[]> {
  private final Statement driver;
  private final List<Input> inputs;
  private boolean consumed;

  PlainBatchCall(Statement driver, List<Input> inputs) {
    super(
        driver,
        inputs.stream().map(sql -> new Entry(((Input.Sql) sql).parsed(), Arguments.NONE)).toList(),
        true,
        null);
    this.driver = driver;
    this.inputs = inputs;
  }

  @Override
  long[] send(@Nullable Rewrite rewrite) throws SQLException {
    if (rewrite != null || consumed) {
      driver.clearBatch();
      for (int i = 0; i < inputs.size(); i++) {
        driver.addBatch(rewrite == null ? inputs.get(i).text() : rewrite.entries().get(i).sql());
      }
    }
    consumed = true;
    return DriverCapabilities.executeBatch(driver);
  }

  @Override
  public Replayability replayabilityOfCaller() {
    return Replayability.REWRITE;
  }
}
