-- What the generated statements run against. Schema.java describes it to the generator.
-- Every table and view has the columns n, qty and note, so that any can be joined with any other.

CREATE SCHEMA other;
CREATE TABLE item (id int PRIMARY KEY, n int, qty int, note text);
CREATE INDEX item_by_qty ON item (qty);
CREATE TABLE other.item (id bigint PRIMARY KEY, n int UNIQUE, qty int, note text);
CREATE TABLE "Order" ("Key" text PRIMARY KEY, n int, qty int, note text);
CREATE TABLE line (a int, b varchar(5), n int UNIQUE, qty int, note text, PRIMARY KEY (a, b));
CREATE TABLE token (id uuid PRIMARY KEY, n int, qty int, note text);
CREATE TABLE price (id numeric(6, 2) PRIMARY KEY, n int, qty int, note text);
CREATE TABLE qty (id char(5) NOT NULL UNIQUE, n int, qty int, note text);
CREATE TABLE day (id date PRIMARY KEY, n int, qty int, note text);
CREATE TABLE journal (id int, n int, qty int, note text);
CREATE TABLE tally (id int PRIMARY KEY, n int, qty int, note text);
CREATE TABLE derived (id int GENERATED ALWAYS AS (n) STORED PRIMARY KEY, n int, qty int, note text);

CREATE TABLE reading (id int PRIMARY KEY, n int, qty int, note text) PARTITION BY RANGE (id);
CREATE TABLE reading_low PARTITION OF reading FOR VALUES FROM (MINVALUE) TO (4);
CREATE TABLE reading_high PARTITION OF reading DEFAULT;

CREATE TABLE animal (id int PRIMARY KEY, n int, qty int, note text);
CREATE TABLE dog (PRIMARY KEY (id)) INHERITS (animal);

CREATE TABLE parent (id int PRIMARY KEY, n int, qty int, note text);
CREATE TABLE child (id int PRIMARY KEY, n int, qty int, note text,
                    up int REFERENCES parent ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE grandchild (id int PRIMARY KEY, n int, qty int, note text,
                         up int REFERENCES child ON DELETE SET NULL ON UPDATE SET NULL);
CREATE TABLE offshoot (id int PRIMARY KEY, n int, qty int, note text,
                       up int REFERENCES derived ON DELETE CASCADE ON UPDATE CASCADE);

CREATE TABLE audited (id int PRIMARY KEY, n int, qty int, note text);
CREATE TABLE shifted (id int PRIMARY KEY, n int, qty int, note text);
CREATE TABLE ruled (id int PRIMARY KEY, n int, qty int, note text);
CREATE TABLE stamped (id int PRIMARY KEY, n int, qty int, note text);

CREATE VIEW stocked AS SELECT id AS code, n, qty, note FROM item WHERE qty > 10;
CREATE VIEW other.stocked AS SELECT code AS id, n, qty, note FROM stocked s
  WHERE EXISTS (SELECT FROM price p WHERE p.n = s.n AND p.qty <> 30);
CREATE VIEW lines AS SELECT * FROM line;
CREATE VIEW priced AS SELECT t.id, t.n, p.qty, t.note FROM token t JOIN price p ON p.n = t.n;
CREATE VIEW diverted AS SELECT id, n, qty, note FROM day;
CREATE MATERIALIZED VIEW summary AS SELECT n, qty, note FROM priced;

-- The rows go in here.

UPDATE dog SET qty = qty + 1;
UPDATE child SET up = 1 + id % 4;
UPDATE grandchild SET up = 1 + id % 5;
UPDATE offshoot SET up = 1 + id % 3;

CREATE FUNCTION bump(int) RETURNS int LANGUAGE plpgsql AS
  'BEGIN UPDATE tally SET qty = qty + 1 WHERE id = $1; RETURN $1; END';
CREATE FUNCTION other.bump(k int) RETURNS int LANGUAGE sql SET search_path = other AS
  'UPDATE item SET qty = qty + 1 WHERE id = k; SELECT k';
CREATE FUNCTION relay(k int) RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT bump(k); END;
CREATE FUNCTION improvise(k int) RETURNS int LANGUAGE plpgsql AS
  $$BEGIN EXECUTE 'DELETE FROM ' || 'token WHERE n = $1' USING k; RETURN k; END$$;
CREATE FUNCTION peek(k int) RETURNS int LANGUAGE sql STABLE AS
  'SELECT count(*)::int FROM "Order" WHERE n <= k';
CREATE PROCEDURE purge(k int) LANGUAGE plpgsql AS
  'BEGIN IF k > 0 THEN DELETE FROM parent WHERE id = k; END IF; END';

CREATE FUNCTION bump_sum(int, int) RETURNS int LANGUAGE sql AS 'SELECT bump($1) + $2';
CREATE OPERATOR +++# (FUNCTION = bump_sum, LEFTARG = int, RIGHTARG = int);
CREATE TYPE ticket AS (number int);
CREATE FUNCTION issue(int) RETURNS ticket LANGUAGE sql AS 'SELECT ROW(bump($1))::ticket';
CREATE CAST (int AS ticket) WITH FUNCTION issue(int);
CREATE FUNCTION bumped(journal) RETURNS int LANGUAGE sql AS 'SELECT bump($1.n)';

ALTER TABLE stamped ALTER note SET DEFAULT bump(2);

CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS
  'BEGIN PERFORM bump(OLD.n); INSERT INTO journal (n) VALUES (OLD.n); RETURN NULL; END';
CREATE TRIGGER audit AFTER UPDATE OR DELETE ON audited FOR EACH ROW EXECUTE FUNCTION audit();

CREATE FUNCTION shift() RETURNS trigger LANGUAGE plpgsql AS
  'BEGIN NEW.id := NEW.id + 1; RETURN NEW; END';
CREATE TRIGGER shift BEFORE INSERT ON shifted FOR EACH ROW EXECUTE FUNCTION shift();

CREATE FUNCTION divert() RETURNS trigger LANGUAGE plpgsql AS
  'BEGIN DELETE FROM qty WHERE n = OLD.n; RETURN OLD; END';
CREATE TRIGGER divert INSTEAD OF DELETE ON diverted FOR EACH ROW EXECUTE FUNCTION divert();

CREATE RULE also AS ON DELETE TO ruled DO ALSO UPDATE tally SET note = 'gone' WHERE tally.n = OLD.n;
