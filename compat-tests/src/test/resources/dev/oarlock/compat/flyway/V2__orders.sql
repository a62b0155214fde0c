CREATE TABLE orders (id serial PRIMARY KEY, customer int REFERENCES customer);
CREATE FUNCTION order_count() RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT count(*) FROM orders);
END $$;
COPY orders (customer) FROM stdin;
1
2
\.
