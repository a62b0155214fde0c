package dev.oarlock.compat.plan;

import dev.oarlock.compat.harness.Database;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** A database with one of everything that a plan has to follow, and two connections to it. */
final class Workshop implements AutoCloseable {
  private static final String SCHEMA =
      """
      CREATE TABLE item (id int PRIMARY KEY, n int);
      INSERT INTO item VALUES (1, 10), (2, 20), (3, 30);
      CREATE TABLE pair (a int, b text, n int, PRIMARY KEY (a, b));
      CREATE TABLE flag (up bool PRIMARY KEY);
      CREATE TABLE heap (n int);
      CREATE TABLE log (id int PRIMARY KEY);
      CREATE TABLE never_named ();
      CREATE SEQUENCE ticks;
      CREATE SCHEMA other;
      CREATE TABLE other.log (id int PRIMARY KEY);

      CREATE TABLE parent (id int PRIMARY KEY, n int);
      CREATE TABLE child (id int PRIMARY KEY, n int,
                          parent int REFERENCES parent ON DELETE CASCADE ON UPDATE CASCADE);
      CREATE TABLE grandchild (id int PRIMARY KEY, child int REFERENCES child);
      CREATE TABLE nulled (id int PRIMARY KEY, parent int REFERENCES parent ON DELETE SET NULL);
      CREATE TABLE ward (id int PRIMARY KEY, nulled int REFERENCES nulled ON DELETE CASCADE);
      CREATE TABLE base (id int PRIMARY KEY, n int);
      CREATE TABLE heir (PRIMARY KEY (id)) INHERITS (base);
      INSERT INTO base VALUES (1, 10);
      INSERT INTO heir VALUES (1, 11);
      CREATE TABLE parted (id int PRIMARY KEY, n int) PARTITION BY RANGE (id);
      CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (100);

      CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS 'DELETE FROM log; SELECT 1';
      CREATE FUNCTION purge_other() RETURNS int LANGUAGE sql SET search_path = other
        AS 'DELETE FROM log; SELECT 1';
      CREATE FUNCTION bound() RETURNS int LANGUAGE sql RETURN purge();
      CREATE FUNCTION wander() RETURNS int LANGUAGE plpgsql
        AS 'BEGIN SET search_path = other; DELETE FROM log; RETURN 1; END';
      CREATE FUNCTION dynamic() RETURNS int LANGUAGE plpgsql
        AS 'BEGIN EXECUTE current_query(); RETURN 1; END';
      CREATE FUNCTION dynamic_stable() RETURNS int STABLE LANGUAGE plpgsql
        AS 'BEGIN EXECUTE current_query(); RETURN 1; END';
      CREATE FUNCTION purge_step(int, int) RETURNS int LANGUAGE sql AS 'SELECT purge()';
      CREATE AGGREGATE purge_all(int) (SFUNC = purge_step, STYPE = int);
      CREATE FUNCTION purges() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN DELETE FROM log; RETURN NULL; END';
      CREATE FUNCTION renumbers() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN NEW.id := 9; RETURN NEW; END';
      CREATE FUNCTION stamps() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN NEW.n := 9; RETURN NEW; END';
      CREATE FUNCTION replaces() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN NEW := ROW(9, 9); RETURN NEW; END';

      CREATE TABLE audited (id int PRIMARY KEY, n int, m int);
      CREATE TRIGGER t AFTER UPDATE OF n OR TRUNCATE ON audited EXECUTE FUNCTION purges();
      CREATE TRIGGER t AFTER DELETE ON parted FOR EACH ROW EXECUTE FUNCTION purges();
      CREATE TABLE renumbered (id int PRIMARY KEY, n int);
      CREATE TRIGGER t BEFORE INSERT OR UPDATE ON renumbered FOR EACH ROW EXECUTE FUNCTION renumbers();
      CREATE TABLE stamped (id int PRIMARY KEY, n int, m int);
      CREATE TRIGGER t BEFORE INSERT OR UPDATE ON stamped FOR EACH ROW EXECUTE FUNCTION stamps();
      CREATE TRIGGER late AFTER INSERT ON stamped FOR EACH ROW EXECUTE FUNCTION renumbers();
      CREATE TABLE replaced (id int PRIMARY KEY, n int);
      CREATE TRIGGER t BEFORE UPDATE ON replaced FOR EACH ROW EXECUTE FUNCTION replaces();
      CREATE TABLE postponed (id int PRIMARY KEY);
      CREATE CONSTRAINT TRIGGER t AFTER INSERT ON postponed INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION purges();
      CREATE TABLE ruled (id int PRIMARY KEY);
      CREATE RULE r AS ON DELETE TO ruled DO ALSO DELETE FROM log;
      CREATE TABLE defaulted (id int PRIMARY KEY, n int DEFAULT purge());
      CREATE TABLE checked (id int PRIMARY KEY, n int CHECK (purge() = 1));
      CREATE TABLE guarded (id int PRIMARY KEY, n int);
      ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
      CREATE POLICY p ON guarded USING (purge() IN (SELECT n FROM heap));

      CREATE TABLE derived (a int, n int, id int GENERATED ALWAYS AS (a + 1) STORED PRIMARY KEY);
      CREATE TRIGGER t AFTER UPDATE ON derived FOR EACH ROW EXECUTE FUNCTION stamps();
      CREATE TRIGGER u BEFORE INSERT ON derived FOR EACH ROW EXECUTE FUNCTION stamps();
      CREATE TABLE rederived (LIKE derived INCLUDING ALL);
      CREATE TRIGGER t BEFORE UPDATE ON rederived FOR EACH ROW EXECUTE FUNCTION stamps();
      CREATE TABLE derived_parts (p int, LIKE derived INCLUDING GENERATED, PRIMARY KEY (p, id))
        PARTITION BY RANGE (p);
      CREATE TABLE compiled (id int PRIMARY KEY, n int);
      CREATE FUNCTION opaque() RETURNS trigger LANGUAGE internal AS 'suppress_redundant_updates_trigger';
      CREATE TRIGGER t BEFORE UPDATE ON compiled FOR EACH ROW EXECUTE FUNCTION opaque();
      CREATE TABLE listed (tags int[], n int, id int PRIMARY KEY);
      CREATE INDEX listed_n ON listed (n);
      CREATE TABLE till (id int PRIMARY KEY, n int);
      CREATE TABLE old_till (PRIMARY KEY (id)) INHERITS (till);
      INSERT INTO till VALUES (1), (2);
      INSERT INTO old_till VALUES (1);
      CREATE VIEW own_till AS SELECT * FROM ONLY till;
      CREATE TABLE mixed (id int PRIMARY KEY);
      CREATE TABLE mixed_heir (PRIMARY KEY (id)) INHERITS (mixed);
      CREATE TABLE mixed_keyless () INHERITS (mixed_heir);
      CREATE OPERATOR ### (FUNCTION = purge_step, LEFTARG = int, RIGHTARG = int);
      CREATE FUNCTION plus(int, int) RETURNS int LANGUAGE internal AS 'int4pl';
      CREATE FUNCTION hands_out() RETURNS refcursor LANGUAGE plpgsql
        AS 'DECLARE c refcursor; BEGIN OPEN c FOR SELECT * FROM log FOR UPDATE; RETURN c; END';

      CREATE VIEW renamed AS SELECT n AS amount, id AS code FROM item;
      CREATE VIEW narrow AS SELECT * FROM item WHERE n > 10;
      CREATE VIEW keyless AS SELECT n FROM item;
      CREATE VIEW joined AS SELECT id FROM item JOIN log USING (id);
      CREATE VIEW purging AS SELECT id, purge() FROM item;
      CREATE VIEW counted AS SELECT count(*) FROM item;
      CREATE VIEW diverted AS SELECT * FROM item;
      CREATE TRIGGER t INSTEAD OF DELETE ON diverted FOR EACH ROW EXECUTE FUNCTION purges();
      CREATE RULE r AS ON INSERT TO diverted DO INSTEAD INSERT INTO heap VALUES (1);
      CREATE MATERIALIZED VIEW stored AS SELECT * FROM item
      """;

  private final Database database = new Database();
  final Connection holder;
  final Connection worker;

  Workshop() throws SQLException {
    try (Connection plain = database.connect(Database.PLAIN)) {
      run(plain, SCHEMA);
    }
    holder = database.connect(Database.OARLOCK);
    worker = database.connect(Database.OARLOCK);
  }

  /** Returns the rows of the last result, or else one row with its update count. */
  static List<List<String>> run(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      List<List<String>> rows = List.of();
      for (boolean isQuery = statement.execute(sql);
          isQuery || statement.getUpdateCount() >= 0;
          isQuery = statement.getMoreResults()) {
        rows =
            isQuery
                ? rowsOf(statement.getResultSet())
                : List.of(List.of(String.valueOf(statement.getUpdateCount())));
      }
      return rows;
    }
  }

  static List<List<String>> rowsOf(ResultSet result) throws SQLException {
    List<List<String>> rows = new ArrayList<>();
    while (result.next()) {
      List<String> row = new ArrayList<>();
      for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
        row.add(result.getString(column));
      }
      rows.add(row);
    }
    return rows;
  }

  @Override
  public void close() throws SQLException {
    try (database;
        holder) {
      worker.close();
    }
  }
}
