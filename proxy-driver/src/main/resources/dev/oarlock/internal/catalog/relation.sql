-- All that Oarlock needs to know of the relation @oid. RelationQuery reads the rows by their tags.
-- Objects with an oid below 16384 come with the server. SqlText.builtIn has the rules for operators.

-- pg_get_viewdef and pg_get_ruledef run queries whose operators are not qualified. The setting ends with the look-up.
SET LOCAL search_path TO @path;

SELECT 'relation', n.nspname, c.relname, c.relkind, root.oid, root_n.nspname, root.relname,
       CASE WHEN c.relkind = ANY ('{v,m}') AND c.oid >= '16384' THEN pg_catalog.pg_get_viewdef(c.oid) END,
-- From here on, the names of the flags that hold.
       CASE WHEN c.relpersistence = 't' THEN 'TEMPORARY' END,
       CASE WHEN c.oid < '16384' THEN 'BUILT_IN' END,
       CASE WHEN pg_catalog.row_security_active(c.oid) THEN 'ROW_SECURITY' END,
       CASE WHEN c.relrowsecurity AND EXISTS (
              SELECT FROM pg_catalog.pg_policy WHERE polrelid = c.oid AND polcmd <> 'a'
                AND (polcmd <> '*' OR pg_catalog.pg_get_expr(polwithcheck, polrelid)
                                      <> pg_catalog.pg_get_expr(polqual, polrelid)))
            THEN 'READING_NARROWS' END,
       CASE WHEN pg_catalog.has_schema_privilege(n.oid, 'USAGE') THEN 'MAY_NAME' END,
       CASE WHEN pg_catalog.has_schema_privilege(root_n.oid, 'USAGE')
             AND pg_catalog.has_table_privilege(root.oid, 'SELECT') THEN 'MAY_INSPECT' END,
       CASE WHEN pg_catalog.has_any_column_privilege(c.oid, 'UPDATE')
             AND pg_catalog.has_any_column_privilege(c.oid, 'SELECT') THEN 'MAY_LOCK_ROWS' END,
       CASE WHEN pg_catalog.has_table_privilege(c.oid, pg_catalog.concat('UPDATE, DELETE, TRUNCATE',
              CASE WHEN pg_catalog.current_setting('server_version_num') >= '170000' COLLATE pg_catalog."C"
                   THEN ', MAINTAIN' END)) THEN 'MAY_LOCK_TABLE' END,
       CASE WHEN pg_catalog.has_table_privilege(c.oid, 'SELECT') THEN 'MAY_READ_TABLE' END,
       CASE WHEN pg_catalog.has_any_column_privilege(c.oid, 'SELECT, INSERT, UPDATE') THEN 'MAY_USE' END
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_class root ON root.oid = @root
JOIN pg_catalog.pg_namespace root_n ON root_n.oid = root.relnamespace
WHERE c.oid = @oid;

-- Each column with the type under its domains. The planner gets no joins to ponder, only look-ups.
WITH RECURSIVE typed (attnum, type, modifier) AS (
  SELECT attnum, atttypid, atttypmod FROM pg_catalog.pg_attribute
  WHERE attrelid = @oid AND attnum > 0 AND NOT attisdropped AND attrelid >= '16384'
  UNION ALL
  SELECT attnum, typbasetype, greatest(modifier, typtypmod)
  FROM typed, LATERAL (SELECT typbasetype, typtypmod FROM pg_catalog.pg_type
                       WHERE oid = type AND typtype = 'd' LIMIT 1) domain),
-- What the application's own = operators take: types, and the categories of the built-in ones.
compared (types, categories) AS MATERIALIZED (
  SELECT pg_catalog.array_agg(t.oid), pg_catalog.array_agg(t.typcategory) FILTER (WHERE t.oid < '16384')
  FROM pg_catalog.pg_operator o,
       LATERAL (SELECT oid, typcategory FROM pg_catalog.pg_type WHERE oid = ANY (ARRAY[oprleft, oprright]) LIMIT 2) t
  WHERE o.oid >= '16384' AND oprname = '='),
-- The types that its implicit casts start from, and those whose values its own code converts unasked.
casts (sources, converted) AS MATERIALIZED (
  SELECT pg_catalog.array_agg(castsource) FILTER (WHERE castcontext = 'i'),
         pg_catalog.array_cat(pg_catalog.array_agg(casttarget) FILTER (WHERE coded),
                              pg_catalog.array_agg(castsource) FILTER (WHERE coded AND castcontext = 'i'))
  FROM pg_catalog.pg_cast,
       LATERAL (SELECT (SELECT prolang <> ALL ('{12,13}') FROM pg_catalog.pg_proc WHERE oid = castfunc)) f (coded)
  WHERE oid >= '16384' AND castcontext <> 'e'),
-- The columns that a unique index may compare in another way than = does.
arbitrated (attnums) AS MATERIALIZED (SELECT ARRAY(
  SELECT a.attnum FROM pg_catalog.pg_index i, pg_catalog.generate_series(0, 31) place,
       LATERAL (SELECT attnum, atttypid, attcollation FROM pg_catalog.pg_attribute
                WHERE attrelid = i.indrelid AND attnum = i.indkey[place] LIMIT 1) a
  WHERE i.indrelid = @oid AND i.indisunique AND place < i.indnkeyatts
    AND (i.indclass[place] >= '16384'
      OR (SELECT NOT collisdeterministic FROM pg_catalog.pg_collation WHERE oid = i.indcollation[place])
      OR (SELECT opcintype = '1042' AND a.atttypid <> '1042' FROM pg_catalog.pg_opclass WHERE oid = i.indclass[place]))))
SELECT 'column', a.attname,
       (SELECT attnum FROM pg_catalog.pg_attribute WHERE attrelid = @root AND attname = a.attname),
       t.schema, t.typname, modifier,
       CASE WHEN t.polymorphic THEN 'pg_catalog' ELSE t.schema END, l.name,
       (SELECT pg_catalog.pg_get_expr(adbin, adrelid) FROM pg_catalog.pg_attrdef
        WHERE a.attgenerated <> '' AND adrelid = @oid AND adnum = a.attnum),
       pg_catalog.has_column_privilege(@oid, a.attnum, 'SELECT'), type,
-- From here on, the names of the traits that hold. The last two are of use only where Java reads the values.
       CASE WHEN t.typtype = 'e' THEN 'ENUM' END,
       CASE WHEN NOT (pg_catalog.has_schema_privilege(t.typnamespace, 'USAGE') AND l.usable IS NOT FALSE)
            THEN 'UNNAMEABLE' END,
       CASE WHEN t.polymorphic AND type = ANY (sources) THEN 'AMBIGUOUS' END,
       CASE WHEN (type < '16384' OR t.typtype = 'e') AND l.name IS NULL
             AND (a.attnum = ANY (attnums) OR type = ANY (types) OR a.atttypid = ANY (types)
                  OR t.typcategory = ANY (categories) OR 'P' = ANY (categories))
            THEN 'CUSTOM_EQUALITY' END,
       CASE WHEN (type < '16384' OR t.typtype = 'e') AND type = ANY (converted) THEN 'CUSTOM_CAST' END
FROM compared, casts, arbitrated, (SELECT DISTINCT * FROM typed LIMIT 1600) typed,
     LATERAL (SELECT * FROM pg_catalog.pg_attribute WHERE attrelid = @oid AND attnum = typed.attnum LIMIT 1) a,
     LATERAL (SELECT typname, typtype, typcategory, typnamespace, typtype <> 'b' OR typcategory = 'A' AS polymorphic,
                     (SELECT nspname FROM pg_catalog.pg_namespace WHERE oid = typnamespace) AS schema
              FROM pg_catalog.pg_type WHERE oid = type AND typtype <> 'd' LIMIT 1) t,
     LATERAL (SELECT pg_catalog.min(pg_catalog.format('%s.%I', CAST(collnamespace AS pg_catalog.regnamespace), collname)),
                     pg_catalog.bool_and(pg_catalog.has_schema_privilege(collnamespace, 'USAGE'))
              FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic) l (name, usable)
ORDER BY a.attnum;

-- The types that the columns are made of, each with those directly inside it. A level of them is one row,
-- because a higher estimate would have the server compile the query, which takes seconds.
WITH RECURSIVE level (wanted, found) AS (
  SELECT ARRAY(SELECT atttypid FROM pg_catalog.pg_attribute
               WHERE attrelid = @oid AND attnum > 0 AND NOT attisdropped AND attrelid >= '16384'),
         NULL::pg_catalog.text[]
  UNION ALL
  SELECT below.* FROM (SELECT wanted FROM level LIMIT 1) above, LATERAL (
    SELECT pg_catalog.array_agg(inside), pg_catalog.array_agg(pg_catalog.concat(t.oid, ':', inside))
    FROM pg_catalog.pg_type t, LATERAL (
      SELECT t.typbasetype WHERE t.typtype = 'd'
      UNION ALL SELECT t.typelem WHERE t.typtype = 'b' AND t.typcategory = 'A'
      UNION ALL SELECT rngsubtype FROM pg_catalog.pg_range WHERE rngtypid = t.oid OR rngmultitypid = t.oid
      UNION ALL SELECT atttypid FROM pg_catalog.pg_attribute
                WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped) part (inside)
    WHERE t.oid = ANY (wanted)) below
  WHERE wanted IS NOT NULL)
SELECT 'inside', pg_catalog.unnest(found), NULL, NULL, NULL::pg_catalog.bool FROM level
UNION ALL
SELECT 'type', pg_catalog.concat(oid), typname, typcategory, oid = ANY (
         SELECT amproclefttype FROM pg_catalog.pg_amproc WHERE amprocnum = 2 AND amprocfamily = ANY (
           SELECT f.oid FROM pg_catalog.pg_opfamily f
           WHERE opfmethod = (SELECT oid FROM pg_catalog.pg_am WHERE amname = 'hash')))
FROM pg_catalog.pg_type WHERE oid = ANY (ARRAY(SELECT pg_catalog.unnest(wanted) FROM level));

-- The primary key, else the oldest unique index on plain NOT NULL columns. An index whose collation tells
-- more values apart than the column's does lets rows share a key.
SELECT 'key', k.names, i.indimmediate AND NOT i.indisexclusion AND NOT k.finer
FROM pg_catalog.pg_index i,
     LATERAL (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(a.attname), ',' ORDER BY place),
                     pg_catalog.bool_and(a.attnotnull),
                     pg_catalog.bool_or(a.attcollation <> i.indcollation[place] AND EXISTS (
                       SELECT FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND NOT collisdeterministic))
              FROM pg_catalog.generate_series(0, 31) place,
                   LATERAL (SELECT attname, attnotnull, attcollation FROM pg_catalog.pg_attribute
                            WHERE attrelid = i.indrelid AND attnum = i.indkey[place] LIMIT 1) a
              WHERE place < i.indnkeyatts) k (names, not_null, finer)
WHERE i.indrelid = @root AND i.indrelid >= '16384'
  AND i.indisunique AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL AND k.not_null
ORDER BY i.indisprimary DESC, i.indexrelid LIMIT 1;

SELECT 'indexed', indrelid FROM pg_catalog.pg_index WHERE indexrelid = @oid;

SELECT 'rule', rulename, CASE WHEN ev_type = '2' THEN 'UPDATE' WHEN ev_type = '3' THEN 'INSERT' ELSE 'DELETE' END,
       is_instead AND pg_catalog.concat(ev_qual) = '<>' AND ev_enabled = 'O', pg_catalog.pg_get_ruledef(oid)
FROM pg_catalog.pg_rewrite
WHERE ev_class = @oid AND ev_class >= '16384' AND ev_type <> '1' AND ev_enabled <> 'D';

-- The rest holds for the relation and its partitions. pg_partition_tree would lock them all.
WITH RECURSIVE tree (member) AS (
  SELECT @oid
  UNION ALL
  SELECT inhrelid FROM tree JOIN pg_catalog.pg_inherits ON inhparent = member
  WHERE pg_catalog.pg_partition_root(member) IS NOT NULL),
family (members) AS MATERIALIZED (SELECT pg_catalog.array_agg(member) FROM tree),
expressions (tag, class, ids) AS (
  SELECT 'default', 'pg_catalog.pg_attrdef'::pg_catalog.regclass::pg_catalog.oid,
         ARRAY(SELECT oid FROM pg_catalog.pg_attrdef WHERE adrelid = ANY (members)) FROM family
  UNION ALL
  SELECT 'default', 'pg_catalog.pg_type'::pg_catalog.regclass::pg_catalog.oid,
         ARRAY(SELECT t.oid FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_type t ON t.oid = atttypid
               WHERE attrelid = @oid AND t.typdefaultbin IS NOT NULL)
  UNION ALL
  SELECT 'check', 'pg_catalog.pg_constraint'::pg_catalog.regclass::pg_catalog.oid,
         ARRAY(SELECT oid FROM pg_catalog.pg_constraint WHERE contype = 'c' AND (conrelid = ANY (members)
               OR contypid = ANY (ARRAY(SELECT atttypid FROM pg_catalog.pg_attribute
                                        WHERE attrelid = @oid AND atttypid <> '0')))) FROM family
  UNION ALL
  SELECT 'check', 'pg_catalog.pg_class'::pg_catalog.regclass::pg_catalog.oid,
         ARRAY(SELECT indexrelid FROM pg_catalog.pg_index WHERE indrelid = ANY (members)) FROM family
  UNION ALL
  SELECT 'policy routine', 'pg_catalog.pg_policy'::pg_catalog.regclass::pg_catalog.oid,
         ARRAY(SELECT oid FROM pg_catalog.pg_policy WHERE polrelid = @oid))
SELECT 'child', pg_catalog.concat(inhrelid), NULL::pg_catalog.text, NULL::pg_catalog.text, NULL::pg_catalog.text,
       NULL::pg_catalog.text, NULL::pg_catalog.text, NULL::pg_catalog.text
FROM pg_catalog.pg_inherits WHERE inhparent = @oid AND pg_catalog.pg_partition_root(@oid) IS NULL
UNION
-- What a WHEN clause calls counts as a trigger that runs after the same events.
SELECT 'trigger', tgname, pg_catalog.concat(refobjid), pg_catalog.concat(pg_catalog.int4and(tgtype, -67)),
       NULL, 'false', NULL, NULL
FROM family, pg_catalog.pg_trigger t,
     LATERAL (SELECT * FROM pg_catalog.pg_depend WHERE classid = t.tableoid AND objid = t.oid OFFSET 0) d
WHERE tgrelid = ANY (members) AND tgqual IS NOT NULL AND tgenabled <> 'D'
  AND refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass::pg_catalog.oid AND refobjid <> tgfoid
UNION
SELECT 'trigger', tgname, pg_catalog.concat(tgfoid), pg_catalog.concat(tgtype),
       (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ',' ORDER BY attname)
        FROM pg_catalog.pg_attribute WHERE attrelid = tgrelid AND attnum = ANY (tgattr)),
       pg_catalog.concat(tgdeferrable), NULL, NULL
FROM family, pg_catalog.pg_trigger WHERE tgrelid = ANY (members) AND tgfoid >= '16384' AND tgenabled <> 'D'
UNION
SELECT side, CASE WHEN conparentid = '0' THEN conname ELSE '' END,
       pg_catalog.concat(coalesce(pg_catalog.pg_partition_root(conrelid)::pg_catalog.oid, conrelid)),
       (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ',' ORDER BY pg_catalog.array_position(conkey, attnum))
        FROM pg_catalog.pg_attribute WHERE attrelid = conrelid AND attnum = ANY (conkey)),
       pg_catalog.concat(coalesce(pg_catalog.pg_partition_root(confrelid)::pg_catalog.oid, confrelid)),
       (SELECT pg_catalog.string_agg(pg_catalog.quote_ident(attname), ',' ORDER BY pg_catalog.array_position(confkey, attnum))
        FROM pg_catalog.pg_attribute WHERE attrelid = confrelid AND attnum = ANY (confkey)),
       pg_catalog.concat(confupdtype), pg_catalog.concat(confdeltype)
FROM (SELECT 'parent', c.* FROM family, pg_catalog.pg_constraint c WHERE contype = 'f' AND conrelid = ANY (members)
      UNION ALL
      SELECT 'dependent', c.* FROM family, pg_catalog.pg_constraint c WHERE contype = 'f' AND confrelid = ANY (members)
     ) foreign_key (side)
UNION
SELECT CASE WHEN refclassid = 'pg_catalog.pg_class'::pg_catalog.regclass::pg_catalog.oid THEN 'policy table' ELSE tag END,
       pg_catalog.concat(refobjid),
       (SELECT attname FROM pg_catalog.pg_attrdef f JOIN pg_catalog.pg_attribute ON attrelid = adrelid AND attnum = adnum
        WHERE f.tableoid = class AND f.oid = objid AND attgenerated = ''),
       NULL, NULL, NULL, NULL, NULL
FROM expressions, LATERAL (SELECT * FROM pg_catalog.pg_depend WHERE classid = class AND objid = ANY (ids) OFFSET 0) d
WHERE refclassid = 'pg_catalog.pg_proc'::pg_catalog.regclass::pg_catalog.oid
   OR (tag = 'policy routine' AND refclassid = 'pg_catalog.pg_class'::pg_catalog.regclass::pg_catalog.oid
       AND refobjid <> @oid)
