import java.io.StringReader;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Properties;
import javax.sql.PooledConnection;
import javax.sql.XAConnection;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.postgresql.PGConnection;
import org.postgresql.ds.PGConnectionPoolDataSource;
import org.postgresql.ds.PGSimpleDataSource;
import org.postgresql.ds.common.BaseDataSource;
import org.postgresql.xa.PGXADataSource;

/** Compiled for Java 8 against pgjdbc 9.4.1212. It prints what comes of each thing it tries. */
public class LegacyApplication {
  private static final String WRITE = "UPDATE stock SET sold = sold WHERE id = 1";

  private static String url;
  private static final Properties login = new Properties();

  public static void main(String[] args) throws Exception {
    url = args[0];
    login.setProperty("user", args[1]);
    login.setProperty("password", args[2]);
    Connection holder = DriverManager.getConnection(url, login);
    Connection other = DriverManager.getConnection(url, login);

    say("lock", attempt(holder, "LOCK RECORD stock (1)"));
    everyWayToConnect(other);
    everyWayToWrite(other);
    attempt(holder, "UNLOCK ALL");
    loadOnRead(holder, other);
    logicalClose(other);
    twoPhaseCommit(other);
    say("reflection", reflect(other) && reflect(other.prepareCall("{call now()}")));
    say("left", first(other, "SHOW LOCKS", "table_name"));
  }

  private static void everyWayToConnect(Connection fromManager) throws SQLException {
    say("DriverManager", attempt(fromManager, WRITE));
    say("Driver", attempt(new org.postgresql.Driver().connect(url, login), WRITE));
    say("simple", attempt(set(new PGSimpleDataSource()).getConnection(), WRITE));
    PooledConnection pooled = set(new PGConnectionPoolDataSource()).getPooledConnection();
    say("pooled", attempt(pooled.getConnection(), WRITE));
    say("xa", attempt(set(new PGXADataSource()).getXAConnection().getConnection(), WRITE));
  }

  private static void everyWayToWrite(Connection connection) throws Exception {
    say("report", first(connection, "SHOW LOCKED BY stock (1)", "mode"));
    say("unkeyed, locked", attempt(connection, "UPDATE stock SET sold = 0 WHERE sold >= 0"));

    Statement statement = connection.createStatement();
    statement.execute("UPDATE stock SET sold = 20 WHERE sold > 15");
    say("unkeyed, free", statement.getUpdateCount());
    statement.addBatch("INSERT INTO stock VALUES (3, 0)");
    statement.addBatch("DELETE FROM stock WHERE id = 3");
    say("batch", Arrays.toString(statement.executeBatch()));

    PreparedStatement prepared =
        connection.prepareStatement("UPDATE stock SET sold = sold WHERE id = ANY (?)");
    prepared.setArray(1, connection.createArrayOf("int4", new Integer[] {2}));
    prepared.addBatch();
    say("prepared batch", Arrays.toString(prepared.executeBatch()));

    ResultSet row = statement.executeQuery("SELECT ARRAY[7, 8]");
    row.next();
    say("array", Arrays.toString((Object[]) row.getArray(1).getArray()));
    say("array reflection", reflect(row) && reflect(row.getArray(1)));

    StringReader data = new StringReader("4\t0\n");
    say("copy", ((PGConnection) connection).getCopyAPI().copyIn("COPY stock FROM STDIN", data));
  }

  private static void loadOnRead(Connection reader, Connection other) throws SQLException {
    attempt(reader, "SET oarlock.lock_on_read = wait");
    reader.setAutoCommit(false);
    reader.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    say("read", first(reader, "SELECT sold FROM stock WHERE id = 1", "sold"));
    say("loaded", attempt(other, WRITE));
    reader.close();
    say("closed", attempt(other, WRITE));
  }

  private static void logicalClose(Connection other) throws SQLException {
    PooledConnection pooled = set(new PGConnectionPoolDataSource()).getPooledConnection();
    Connection logical = pooled.getConnection();
    attempt(logical, "LOCK RECORD stock (1)");
    logical.clearWarnings();
    say("borrowed", attempt(other, WRITE));
    logical.close();
    say("returned", attempt(other, WRITE));
  }

  private static void twoPhaseCommit(Connection other) throws Exception {
    XAConnection xa = set(new PGXADataSource()).getXAConnection();
    Connection logical = xa.getConnection();
    Xid xid = new Branch();
    xa.getXAResource().start(xid, XAResource.TMNOFLAGS);
    attempt(logical, WRITE);
    xa.getXAResource().end(xid, XAResource.TMSUCCESS);
    xa.getXAResource().prepare(xid);
    xa.close();
    say("prepared", attempt(other, "LOCK RECORD stock (1)"));
    set(new PGXADataSource()).getXAConnection().getXAResource().commit(xid, false);
    say("committed", attempt(other, WRITE));
  }

  /** Frameworks do this, and it fails if a method names a class that is missing. */
  private static boolean reflect(Object object) {
    for (java.lang.reflect.Method method : object.getClass().getMethods()) {
      if (java.lang.reflect.Modifier.isAbstract(method.getModifiers())
          && method.toGenericString().contains("org.postgresql")) {
        return false;
      }
    }
    return true;
  }

  private static <T extends BaseDataSource> T set(T source) {
    source.setUrl(url);
    source.setUser(login.getProperty("user"));
    source.setPassword(login.getProperty("password"));
    return source;
  }

  private static String attempt(Connection connection, String sql) {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
      return "ok";
    } catch (SQLException e) {
      return e.getSQLState();
    }
  }

  private static String first(Connection connection, String sql, String column)
      throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      return rows.next() ? rows.getString(column) : "nothing";
    }
  }

  private static void say(String what, Object outcome) {
    System.out.println(what + ": " + outcome);
  }

  private static class Branch implements Xid {
    public int getFormatId() {
      return 1;
    }

    public byte[] getGlobalTransactionId() {
      return Integer.toHexString(url.hashCode()).getBytes();
    }

    public byte[] getBranchQualifier() {
      return new byte[] {1};
    }
  }
}
