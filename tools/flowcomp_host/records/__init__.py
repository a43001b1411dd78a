"""A folder of records: what it holds, the settings of each time, its edits and its statements."""
