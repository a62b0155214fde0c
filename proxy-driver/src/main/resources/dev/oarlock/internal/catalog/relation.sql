-- All that Oarlock needs to know of the relation @oid. RelationQuery reads the rows by their tags.
-- Objects with an oid below 16384 come with the server.

SELECT 'relation', n.nspname, c.relname, c.relkind, root.oid, root_n.nspname, root.relname,
       CASE WHEN c.relkind IN ('v', 'm') AND c.oid >= 16384 THEN pg_catalog.pg_get_viewdef(c.oid) END,
       c.relpersistence = 't', c.oid < 16384, pg_catalog.row_security_active(c.oid),
       pg_catalog.has_any_column_privilege(c.oid, 'UPDATE')
         AND pg_catalog.has_any_column_privilege(c.oid, 'SELECT'),
       pg_catalog.has_table_privilege(c.oid, 'UPDATE, DELETE, TRUNCATE'
         || CASE WHEN pg_catalog.current_setting('server_version_num')::int >= 170000
                 THEN ', MAINTAIN' ELSE '' END),
       pg_catalog.has_table_privilege(c.oid, 'SELECT'),
       pg_catalog.has_any_column_privilege(c.oid, 'SELECT, INSERT, UPDATE')
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_class root ON root.oid = coalesce(pg_catalog.pg_partition_root(@oid), @oid)
JOIN pg_catalog.pg_namespace root_n ON root_n.oid = root.relnamespace
WHERE c.oid = @oid;

-- Each column with the type under its domains. The planner gets no joins to ponder, only look-ups.
WITH RECURSIVE typed (attnum, type, modifier) AS (
  SELECT attnum, atttypid, atttypmod FROM pg_catalog.pg_attribute
  WHERE attrelid = @oid AND attnum > 0 AND NOT attisdropped AND attrelid >= 16384
  UNION ALL
  SELECT attnum, typbasetype, greatest(modifier, typtypmod)
  FROM typed, LATERAL (SELECT typbasetype, typtypmod FROM pg_catalog.pg_type
                       WHERE oid = type AND typtype = 'd' LIMIT 1) domain)
SELECT 'column', a.attname,
       (SELECT attnum FROM pg_catalog.pg_attribute
        WHERE attrelid = coalesce(pg_catalog.pg_partition_root(@oid), @oid) AND attname = a.attname),
       t.schema, t.typname, t.typtype = 'e', modifier,
       CASE WHEN t.typtype = 'b' AND t.typcategory <> 'A' THEN t.schema ELSE 'pg_catalog' END,
       (SELECT collnamespace::pg_catalog.regnamespace || '.' || pg_catalog.quote_ident(collname)
        FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic),
       t.typtype IN ('c', 'r', 'm') OR t.typcategory = 'A' OR t.typname IN ('varchar', 'cidr')
         OR type IN (SELECT amproclefttype FROM pg_catalog.pg_amproc
                     WHERE amprocnum = 2 AND amprocfamily IN (
                       SELECT f.oid FROM pg_catalog.pg_opfamily f
                       WHERE opfmethod = (SELECT oid FROM pg_catalog.pg_am WHERE amname = 'hash'))),
       (SELECT pg_catalog.pg_get_expr(adbin, adrelid) FROM pg_catalog.pg_attrdef
        WHERE a.attgenerated <> '' AND adrelid = @oid AND adnum = a.attnum),
       pg_catalog.has_column_privilege(@oid, a.attnum, 'SELECT')
FROM (SELECT DISTINCT * FROM typed LIMIT 1600) typed,
     LATERAL (SELECT * FROM pg_catalog.pg_attribute WHERE attrelid = @oid AND attnum = typed.attnum LIMIT 1) a,
     LATERAL (SELECT typname, typtype, typcategory,
                     (SELECT nspname FROM pg_catalog.pg_namespace WHERE oid = typnamespace) AS schema
              FROM pg_catalog.pg_type WHERE oid = type AND typtype <> 'd' LIMIT 1) t
ORDER BY a.attnum;

-- The primary key, else the oldest unique index on plain NOT NULL columns.
SELECT 'key', k.names, i.indimmediate AND NOT i.indisexclusion
FROM pg_catalog.pg_index i,
     LATERAL (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(a.attname), ',' ORDER BY place),
                     pg_catalog.bool_and(a.attnotnull)
              FROM pg_catalog.generate_series(0, i.indnkeyatts - 1) place,
                   LATERAL (SELECT attname, attnotnull FROM pg_catalog.pg_attribute
                            WHERE attrelid = i.indrelid AND attnum = i.indkey[place] LIMIT 1) a
             ) k (names, not_null)
WHERE i.indrelid = coalesce(pg_catalog.pg_partition_root(@oid), @oid) AND i.indrelid >= 16384
  AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL AND k.not_null
ORDER BY i.indisprimary DESC, i.indexrelid LIMIT 1;

SELECT 'indexed', indrelid FROM pg_catalog.pg_index WHERE indexrelid = @oid;

SELECT 'rule', rulename, CASE ev_type WHEN '2' THEN 'UPDATE' WHEN '3' THEN 'INSERT' ELSE 'DELETE' END,
       is_instead AND ev_qual::text = '<>' AND ev_enabled = 'O', pg_catalog.pg_get_ruledef(oid)
FROM pg_catalog.pg_rewrite
WHERE ev_class = @oid AND ev_class >= 16384 AND ev_type <> '1' AND ev_enabled <> 'D';

-- The rest holds for the relation and its partitions. pg_partition_tree would lock them all.
WITH RECURSIVE tree (member) AS (
  SELECT @oid
  UNION ALL
  SELECT inhrelid FROM tree JOIN pg_catalog.pg_inherits ON inhparent = member
  WHERE pg_catalog.pg_partition_root(member) IS NOT NULL),
family (members) AS MATERIALIZED (SELECT pg_catalog.array_agg(member) FROM tree),
expressions (tag, class, ids) AS (
  SELECT 'default', 'pg_catalog.pg_attrdef'::pg_catalog.regclass,
         ARRAY(SELECT oid FROM pg_catalog.pg_attrdef WHERE adrelid = ANY (members)) FROM family
  UNION ALL
  SELECT 'default', 'pg_catalog.pg_type',
         ARRAY(SELECT t.oid FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid
               WHERE attrelid = @oid AND t.typdefaultbin IS NOT NULL)
  UNION ALL
  SELECT 'check', 'pg_catalog.pg_constraint',
         ARRAY(SELECT oid FROM pg_catalog.pg_constraint WHERE contype = 'c' AND (conrelid = ANY (members)
               OR contypid = ANY (ARRAY(SELECT atttypid FROM pg_catalog.pg_attribute
                                        WHERE attrelid = @oid AND atttypid <> 0)))) FROM family
  UNION ALL
  SELECT 'policy routine', 'pg_catalog.pg_policy',
         ARRAY(SELECT oid FROM pg_catalog.pg_policy WHERE polrelid = @oid))
SELECT 'child', inhrelid::text, NULL::text, NULL::text, NULL::text, NULL::text, NULL::text, NULL::text
FROM pg_catalog.pg_inherits WHERE inhparent = @oid AND pg_catalog.pg_partition_root(@oid) IS NULL
UNION
-- What a WHEN clause calls counts as a trigger that runs after the same events.
SELECT 'trigger', tgname, refobjid::text, (tgtype & ~66)::text, NULL, 'false', NULL, NULL
FROM family, pg_catalog.pg_trigger t,
     LATERAL (SELECT * FROM pg_catalog.pg_depend WHERE classid = t.tableoid AND objid = t.oid OFFSET 0) d
WHERE tgrelid = ANY (members) AND tgqual IS NOT NULL AND tgenabled <> 'D'
  AND refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass AND refobjid <> tgfoid
UNION
SELECT 'trigger', tgname, tgfoid::text, tgtype::text,
       (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ',' ORDER BY attname)
        FROM pg_catalog.pg_attribute WHERE attrelid = tgrelid AND attnum = ANY (tgattr)),
       tgdeferrable::text, NULL, NULL
FROM family, pg_catalog.pg_trigger WHERE tgrelid = ANY (members) AND tgfoid >= 16384 AND tgenabled <> 'D'
UNION
SELECT side, CASE WHEN conparentid = 0 THEN conname ELSE '' END,
       coalesce(pg_catalog.pg_partition_root(conrelid), conrelid)::oid::text,
       (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ',' ORDER BY pg_catalog.array_position(conkey, attnum))
        FROM pg_catalog.pg_attribute WHERE attrelid = conrelid AND attnum = ANY (conkey)),
       coalesce(pg_catalog.pg_partition_root(confrelid), confrelid)::oid::text,
       (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ',' ORDER BY pg_catalog.array_position(confkey, attnum))
        FROM pg_catalog.pg_attribute WHERE attrelid = confrelid AND attnum = ANY (confkey)),
       confupdtype::text, confdeltype::text
FROM (SELECT 'parent', c.* FROM family, pg_catalog.pg_constraint c WHERE contype = 'f' AND conrelid = ANY (members)
      UNION ALL
      SELECT 'dependent', c.* FROM family, pg_catalog.pg_constraint c WHERE contype = 'f' AND confrelid = ANY (members)
     ) foreign_key (side)
UNION
SELECT CASE WHEN refclassid = 'pg_catalog.pg_class'::pg_catalog.regclass THEN 'policy table' ELSE tag END,
       refobjid::text,
       (SELECT attname FROM pg_catalog.pg_attrdef f JOIN pg_catalog.pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
        WHERE f.tableoid = class AND f.oid = objid AND attgenerated = ''),
       NULL, NULL, NULL, NULL, NULL
FROM expressions, LATERAL (SELECT * FROM pg_catalog.pg_depend WHERE classid = class AND objid = ANY (ids) OFFSET 0) d
WHERE refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass
   OR (tag = 'policy routine' AND refclassid = 'pg_catalog.pg_class'::pg_catalog.regclass AND refobjid <> @oid)
