# How to read a report, for assess check --reading.
format: 1
column: ["C"]
read_as: {"Spinners": "eastern_spinner"}
date_order: "dd/mm"
