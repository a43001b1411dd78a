"""What each column is usually called, beside its own name. Case, accents and punctuation do not count."""

ENGLISH = {
    "time": "timestamp, date time, date and time, time of day, local time, local timestamp, unix time, "
    "unix timestamp, epoch, ts",
    "date": "local date",
    "start": "start time, start date, start date time, start timestamp, time start, period start, "
    "start of period, interval start, begin, begin time, from, time from, date from, from time, from date, "
    "hour beginning, hour starting, period beginning, period starting, interval beginning",
    "end": "end time, end date, end date time, end timestamp, time end, period end, end of period, "
    "interval end, stop time, to, time to, date to, to time, to date, until, hour ending, period ending, "
    "interval ending, day ending",
    "pressure": "p, press, pres, sp, static, static pressure, static press, static pres, line pressure, "
    "line press, flowing pressure, gas pressure, absolute pressure, abs pressure, pressure abs, "
    "gauge pressure, pressure gauge",
    "temperature": "t, temp, flowing temperature, flowing temp, flow temp, gas temperature, gas temp, "
    "line temperature, line temp, process temperature, process temp",
    "dp": "diff, diff press, diff pres, diff pressure, differential, differential pressure, "
    "differential press, delta p, Δp, pressure difference",
    "actual_flow": "flow, flow rate, actual flow rate, actual volume flow, uncorrected flow, "
    "uncorrected flow rate, qa",
    "counter": "meter counter, volume counter, pulse counter, meter index, meter reading, totaliser, "
    "totalizer, odometer, actual total, uncorrected total",
    "volume": "actual volume, uncorrected volume, uncorr volume, interval volume",
    "flow_time": "flowing time, flow duration, flow secs, flow seconds, flow mins, flow minutes, flow hours, "
    "flow hrs, flowing seconds, flowing minutes, flowing hours, time flowing, time on, on time, hours on, "
    "minutes on, hours flowed, flo time",
    "integral_value": "integral, iv",
    "bore_diameter": "bore, bore size, orifice, orifice diameter, orifice dia, orifice size, orifice bore, "
    "orifice bore diameter, orifice plate, orifice plate size, orifice plate diameter, plate, plate size, "
    "plate diameter, plate bore, throat diameter",
    "pipe_diameter": "pipe inside diameter, tube diameter, meter tube diameter",
    "calorific_value": "gross calorific value, superior calorific value, heating value, gross heating value, "
    "higher heating value, gcv, hhv, hs, ho",
    "relative_density": "specific gravity, sg",
    "base_density": "normal density, standard density",
    "inlet_pressure": "inlet press",
    "inlet_temperature": "inlet temp",
    "outlet_pressure": "outlet press",
    "outlet_temperature": "outlet temp",
    "tag": "tag name, tag id, tag path, name, point, point name, point id, variable, parameter, signal, "
    "sensor, sensor id, item, item id, channel, field, measurement, metric, attribute, entity id",
    "value": "val, reading, tag value, numeric value",
    "unit": "units, uom, eng units, engineering units, unit of measure",
}

# These count only for what no English heading gives.
TRANSLATED = {
    "Dutch": {
        "time": "tijd, tijdstip, tijdstempel, datum tijd, datum en tijd, uur",
        "date": "datum, gasdag",
        "start": "van, vanaf, van datum, van tijd, van tijdstip, begindatum, begintijd, "
        "startdatum, starttijd",
        "end": "tot, eind, einde, tot datum, tot tijd, tot tijdstip, einddatum, eindtijd",
        "pressure": "druk, gasdruk, bedrijfsdruk, lijndruk, absolute druk, overdruk",
        "temperature": "temperatuur, gastemperatuur, bedrijfstemperatuur",
        "dp": "drukverschil, verschildruk",
        "actual_flow": "debiet, bedrijfsdebiet",
        "counter": "meterstand, tellerstand, gasmeterstand, eindstand",
        "volume": "verbruik, gasverbruik, bedrijfsvolume, onherleid volume",
        "calorific_value": "calorische waarde, calorische bovenwaarde",
        "relative_density": "relatieve dichtheid",
        "value": "waarde, meetwaarde",
        "unit": "eenheid",
    },
    "French": {
        "time": "heure, horodatage, horodate, date heure, date et heure",
        "date": "date de relevé, date du relevé, jour, journée gazière",
        "start": "début, du, date de début, date début, heure de début, heure début, du date, du heure",
        "end": "fin, au, date de fin, date fin, heure de fin, heure fin, au date, au heure",
        "pressure": "pression, pression du gaz, pression statique, pression absolue, pression relative, "
        "pression effective",
        "temperature": "température du gaz, température gaz",
        "dp": "pression différentielle",
        "actual_flow": "débit, débit brut",
        "counter": "index brut, index compteur, index du compteur, index de fin, index fin",
        "volume": "volume brut, volume consommé, consommation",
        "flow_time": "temps d'écoulement, durée d'écoulement",
        "calorific_value": "pcs, pouvoir calorifique, pouvoir calorifique supérieur",
        "relative_density": "densité relative",
        "value": "valeur",
        "unit": "unité",
    },
    "German": {
        "time": "zeit, uhrzeit, zeitstempel, zeitpunkt, datum zeit, datum uhrzeit, datum und uhrzeit",
        "date": "datum, gastag, ablesedatum",
        "start": "von, beginn, anfang, startzeit, startdatum, datum von, zeit von, uhrzeit von",
        "end": "bis, ende, endzeit, enddatum, datum bis, zeit bis, uhrzeit bis",
        "pressure": "druck, gasdruck, betriebsdruck, absolutdruck, überdruck, ueberdruck, relativdruck",
        "temperature": "temperatur, gastemperatur, betriebstemperatur",
        "dp": "differenzdruck, wirkdruck",
        "actual_flow": "durchfluss, betriebsdurchfluss, betriebsvolumenstrom, betriebsbelastung",
        "counter": "zählerstand, zaehlerstand, endstand",
        "volume": "volumen, verbrauch, gasverbrauch, betriebsvolumen",
        "flow_time": "durchflusszeit",
        "calorific_value": "brennwert",
        "relative_density": "dichteverhältnis, relative dichte",
        "base_density": "normdichte",
        "value": "wert, messwert",
        "unit": "einheit",
    },
    "Spanish": {
        "time": "hora, fecha hora, fecha y hora, marca de tiempo",
        "date": "fecha, fecha de lectura, fecha lectura, día de gas",
        "start": "inicio, desde, fecha de inicio, fecha inicio, hora de inicio, hora inicio",
        "end": "fin, hasta, fecha de fin, fecha fin, hora de fin, hora fin",
        "pressure": "presión, presión del gas, presión estática, presión absoluta, presión manométrica, "
        "presión relativa",
        "temperature": "temperatura, temperatura del gas",
        "dp": "presión diferencial",
        "actual_flow": "caudal, caudal bruto, caudal sin corregir",
        "counter": "lectura, lectura del contador, lectura contador, lectura final",
        "volume": "volumen, consumo, volumen bruto, volumen sin corregir, volumen no corregido",
        "flow_time": "tiempo de flujo",
        "calorific_value": "pcs, poder calorífico, poder calorífico superior",
        "relative_density": "densidad relativa",
        "value": "valor",
        "unit": "unidad",
    },
}
