CREATE TABLE meta (key TEXT NOT NULL, value);

CREATE TABLE classes (id INTEGER PRIMARY KEY, name TEXT NOT NULL, file TEXT NOT NULL, application INTEGER NOT NULL);
CREATE TABLE methods (id INTEGER PRIMARY KEY, name TEXT NOT NULL, class INTEGER NOT NULL REFERENCES classes);
CREATE TABLE fields (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE objects (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL,
    class INTEGER REFERENCES classes -- NULL if it is unknown
);

-- A set is a list of parts, and a part is a list of members. Each is stored once.
CREATE TABLE method_sets (id INTEGER, part INTEGER, PRIMARY KEY (id, part)) WITHOUT ROWID;
CREATE TABLE method_parts (part INTEGER, method INTEGER REFERENCES methods, PRIMARY KEY (part, method)) WITHOUT ROWID;
CREATE TABLE object_sets (id INTEGER, part INTEGER, PRIMARY KEY (id, part)) WITHOUT ROWID;
CREATE TABLE object_parts (part INTEGER, object INTEGER REFERENCES objects, PRIMARY KEY (part, object)) WITHOUT ROWID;
CREATE TABLE field_sets (id INTEGER, part INTEGER, PRIMARY KEY (id, part)) WITHOUT ROWID;
CREATE TABLE field_parts (part INTEGER, field INTEGER REFERENCES fields, PRIMARY KEY (part, field)) WITHOUT ROWID;

CREATE TABLE sites (
    caller INTEGER REFERENCES methods, -- NULL for the entry points
    bci INTEGER NOT NULL, line INTEGER NOT NULL, kind TEXT NOT NULL,
    targets INTEGER NOT NULL -- an id of method_sets
);
CREATE TABLE slots (
    holder INTEGER REFERENCES objects, -- NULL for a static field
    field INTEGER NOT NULL REFERENCES fields,
    objects INTEGER NOT NULL -- an id of object_sets
);
CREATE TABLE variables ( -- empty without --variables
    method INTEGER NOT NULL REFERENCES methods, name TEXT NOT NULL, bci INTEGER NOT NULL, line INTEGER NOT NULL,
    objects INTEGER -- an id of object_sets; NULL if it is always null
);

CREATE TABLE virtual_calls (
    method INTEGER NOT NULL REFERENCES methods, bci INTEGER NOT NULL, line INTEGER NOT NULL, declared TEXT NOT NULL,
    target INTEGER REFERENCES methods, kind TEXT, basis TEXT, -- all NULL unless it has one target
    gap INTEGER REFERENCES gaps
);
CREATE TABLE casts (
    method INTEGER NOT NULL REFERENCES methods, bci INTEGER NOT NULL, line INTEGER NOT NULL, class TEXT NOT NULL,
    failing INTEGER, -- an id of object_sets; NULL if it is safe
    gap INTEGER REFERENCES gaps
);
CREATE TABLE allocations (
    method INTEGER NOT NULL REFERENCES methods, bci INTEGER NOT NULL, line INTEGER NOT NULL, class TEXT NOT NULL,
    scope TEXT NOT NULL, cause TEXT, field TEXT
);
CREATE TABLE effects (
    method INTEGER PRIMARY KEY REFERENCES methods,
    reads INTEGER, writes INTEGER, -- ids of field_sets; NULL for none
    native INTEGER NOT NULL, unknown INTEGER NOT NULL
);
CREATE TABLE guessed_methods (
    method INTEGER PRIMARY KEY REFERENCES methods -- it is reached, but only by a guess
);
CREATE TABLE unnamed_methods (method TEXT NOT NULL); -- what `dead` lists as guessed
CREATE TABLE dead_classes (class TEXT NOT NULL);
CREATE TABLE dead_methods (method TEXT NOT NULL, goes_with TEXT, implied TEXT, required_by TEXT);
CREATE TABLE jars (
    jar TEXT NOT NULL, application INTEGER NOT NULL, verdict TEXT NOT NULL,
    methods INTEGER NOT NULL, reached INTEGER NOT NULL
);
CREATE TABLE kept (
    class TEXT NOT NULL, root INTEGER NOT NULL, reasons TEXT NOT NULL,
    member TEXT, descriptor TEXT -- both NULL in the row of the class itself
);
CREATE TABLE unoptimized (class TEXT NOT NULL, member TEXT NOT NULL, descriptor TEXT NOT NULL);
CREATE TABLE gaps (
    kind TEXT NOT NULL, subject TEXT NOT NULL, application INTEGER NOT NULL, fails_strict INTEGER NOT NULL,
    method TEXT, bci INTEGER NOT NULL, line INTEGER NOT NULL, advice TEXT NOT NULL, id INTEGER PRIMARY KEY
);

CREATE VIEW calls (caller, bci, line, kind, callee) AS
SELECT caller.name, bci, line, kind, callee.name
FROM sites
JOIN method_sets ON method_sets.id = targets
JOIN method_parts USING (part)
JOIN methods callee ON callee.id = method
LEFT JOIN methods caller ON caller.id = sites.caller;

CREATE VIEW heap (holder, field, value, value_type) AS
SELECT holder.name, fields.name, value.name, classes.name
FROM slots
JOIN fields ON fields.id = field
JOIN object_sets ON object_sets.id = slots.objects
JOIN object_parts USING (part)
JOIN objects value ON value.id = object
LEFT JOIN classes ON classes.id = value.class
LEFT JOIN objects holder ON holder.id = slots.holder;

CREATE VIEW points_to (method, variable, bci, line, object, object_type) AS
SELECT methods.name, variables.name, bci, line, value.name, classes.name
FROM variables
JOIN methods ON methods.id = method
JOIN object_sets ON object_sets.id = variables.objects
JOIN object_parts USING (part)
JOIN objects value ON value.id = object
LEFT JOIN classes ON classes.id = value.class;

CREATE VIEW cast_failures (method, bci, line, class, object) AS
SELECT methods.name, bci, line, casts.class, objects.name
FROM casts
JOIN methods ON methods.id = method
JOIN object_sets ON object_sets.id = failing
JOIN object_parts USING (part)
JOIN objects ON objects.id = object;

CREATE VIEW accesses (method, access, field) AS
SELECT methods.name, access, fields.name
FROM (SELECT method, 'read' AS access, reads AS used FROM effects UNION ALL SELECT method, 'write', writes FROM effects)
JOIN methods ON methods.id = method
JOIN field_sets ON field_sets.id = used
JOIN field_parts USING (part)
JOIN fields ON fields.id = field;
