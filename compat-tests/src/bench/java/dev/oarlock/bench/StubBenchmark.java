package dev.oarlock.bench;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import net.ttddyy.dsproxy.support.ProxyDataSourceBuilder;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.postgresql.ds.PGSimpleDataSource;

/**
 * A keyed update through the real pgjdbc, whose socket answers from memory. Oarlock works on no
 * other driver, so the stub has to lie below it. Each iteration is the next contender's turn.
 */
@State(Scope.Thread)
public class StubBenchmark {
  enum Contender {
    PGJDBC,
    AGAIN,
    OARLOCK,
    P6SPY,
    DATASOURCE_PROXY
  }

  private final List<PreparedStatement> updates = new ArrayList<>();
  private PreparedStatement update;
  private int turn;
  private int key = 4242;
  private long roundTripsBefore;

  @Setup
  public void connect() throws SQLException {
    for (Contender contender : Contender.values()) {
      update = connect(contender).prepareStatement(Workload.KEYED_UPDATE);
      updates.add(update);
      // Until the statement is prepared in the server, and each request is like the last.
      for (int i = 0; i < 20; i++) {
        update();
      }
    }
    Wire.replaying = true;
    roundTripsBefore = Wire.roundTrips();
  }

  private static Connection connect(Contender contender) throws SQLException {
    String url = Urls.wired(System.getProperty("url"));
    return switch (contender) {
      case PGJDBC, AGAIN -> DriverManager.getConnection(url);
      case OARLOCK -> DriverManager.getConnection(Urls.oarlock(url));
      case P6SPY -> DriverManager.getConnection(Urls.p6spy(url));
      case DATASOURCE_PROXY -> {
        PGSimpleDataSource source = new PGSimpleDataSource();
        source.setUrl(url);
        yield ProxyDataSourceBuilder.create(source).build().getConnection();
      }
    };
  }

  @Setup(Level.Iteration)
  public void takeTurns() {
    update = updates.get(turn++ % updates.size());
  }

  @TearDown
  public void disconnect() throws SQLException {
    Rig.require(Wire.roundTrips() - roundTripsBefore, 0, "round trips to the real server");
    for (PreparedStatement each : updates) {
      each.getConnection().close();
    }
  }

  @Benchmark
  public int update() throws SQLException {
    update.setInt(1, 1);
    update.setInt(2, key);
    return update.executeUpdate();
  }
}
