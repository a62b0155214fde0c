package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.command.Input;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** The strings that have been added to a plain statement's batch. */
final class PlainBatch {
  private final OarlockStatement owner;
  private final List<Input> inputs = new ArrayList<>(0);

  PlainBatch(OarlockStatement owner) {
    this.owner = owner;
  }

  void add(Input input) {
    inputs.add(input);
  }

  boolean isEmpty() {
    return inputs.isEmpty();
  }

  void clear() {
    inputs.clear();
  }

  /** Runs it as one batch, unless it has some of Oarlock's own statements. */
  long[] execute() throws SQLException {
    List<Input> all = List.copyOf(inputs);
    Statement driver = owner.delegate();
    if (!all.stream().allMatch(Input.Sql.class::isInstance)) {
      return Batches.oneByOne(
          all.size(),
          i ->
              owner.execute(
                  all.get(i),
                  sql -> DriverCapabilities.executeUpdate(driver, sql),
                  any -> 0L,
                  null));
    }
    try {
      return owner.run(all.isEmpty() ? "" : all.get(0).text(), new PlainBatchCall(driver, all));
    } catch (SQLException e) {
      throw Batches.refused(e, all.size());
    }
  }
}
