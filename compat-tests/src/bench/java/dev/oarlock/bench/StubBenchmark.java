package dev.oarlock.bench;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.TimeUnit;
import net.ttddyy.dsproxy.support.ProxyDataSourceBuilder;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.postgresql.ds.PGSimpleDataSource;

/**
 * A keyed update through the real pgjdbc, whose socket answers from memory. Oarlock works on no
 * other driver, so the stub has to lie below it.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@State(Scope.Thread)
public class StubBenchmark {
  private Connection connection;
  private PreparedStatement update;
  private int key = 4242;
  private long roundTripsBefore;

  @Setup
  public void connect(BenchmarkParams benchmark) throws SQLException {
    String url = Urls.wired(System.getProperty("url"));
    String name = benchmark.getBenchmark();
    connection =
        switch (name.substring(name.lastIndexOf('.') + 1)) {
          case "oarlock" -> DriverManager.getConnection(Urls.oarlock(url));
          case "p6spy" -> DriverManager.getConnection(Urls.p6spy(url));
          case "proxy" -> proxied(url);
          default -> DriverManager.getConnection(url);
        };
    update = connection.prepareStatement(Workload.KEYED_UPDATE);
    // Until the statement is prepared in the server, and each request is like the last.
    for (int i = 0; i < 20; i++) {
      update();
    }
    Wire.replaying = true;
    roundTripsBefore = Wire.roundTrips();
  }

  private static Connection proxied(String url) throws SQLException {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(url);
    return ProxyDataSourceBuilder.create(source).build().getConnection();
  }

  @TearDown
  public void disconnect() throws SQLException {
    // A look at the catalogue now and then is Oarlock's own cost, but more is a broken stub.
    if (Wire.roundTrips() - roundTripsBefore > 100) {
      throw new IllegalStateException("The updates have reached the real server");
    }
    connection.close();
  }

  private int update() throws SQLException {
    update.setInt(1, 1);
    update.setInt(2, key);
    return update.executeUpdate();
  }

  @Benchmark
  public int pgjdbc() throws SQLException {
    return update();
  }

  @Benchmark
  public int oarlock() throws SQLException {
    return update();
  }

  @Benchmark
  public int p6spy() throws SQLException {
    return update();
  }

  @Benchmark
  public int proxy() throws SQLException {
    return update();
  }
}
