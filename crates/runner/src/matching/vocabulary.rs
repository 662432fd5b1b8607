//! The one table of other spellings, and of German, French, Spanish, Italian and Dutch names.
//!
//! Methods list their roles' names in English. Those names and the file's headers are both put into the words on the
//! left here before they are compared. Accents are left out, and `ae`, `oe` and `ue` count as `a`, `o` and `u`.

/// What each single word stands for. Compounds such as `Ausfallkennzeichen` are split into these.
pub(super) const WORDS: &[(&str, &str)] = &[
    // Defaults and their probability
    (
        "default",
        "defaulted defaulter def dflt dft ausfall ausgefallen ausgefallene defaut defaillance defaillant \
         incumplimiento impago mora moroso incumplido fallido insolvenza inadempienza inadempimento inadempiente sofferenza \
         wanbetaling wanbetaler verzuim gebreke faillissement",
    ),
    (
        "defaults",
        "defaulters defs ausfalle ausfallen defauts defaillances defaillants incumplimientos impagos morosos fallidos \
         incumplidos insolvenze inadempienze inadempimenti inadempienti sofferenze wanbetalingen wanbetalers \
         faillissementen",
    ),
    ("bad", "schlecht mauvais malo cattivo slecht"),
    ("good", "goods gut bon bueno buono goed"),
    ("pd", "pds edf ausfallwkt faalkans"),
    (
        "probability",
        "prob proba wahrscheinlichkeit wahrsch probabilite probabilidad probabilita kans waarschijnlijkheid",
    ),
    (
        "flag",
        "flg ind indicator dummy kennzeichen kz merker indikator indicateur top indicador marca indicatore vlag indicatie",
    ),
    ("status", "state statut etat estado stato"),
    ("event", "ereignis evenement evento gebeurtenis"),
    // Grades and scores
    (
        "grade",
        "grades rating ratings rtg orr masterscale masterskala bonitat notation cotation calificacion grado kredietwaardigheid",
    ),
    ("class", "category tier klasse stufe note echelon classe cote categorie clase categoria kategorie"),
    ("band", "bucket tranche tramo banda fascia"),
    ("scale", "skala echelle escala scala schaal"),
    ("master", "maitre maitresse maestra"),
    ("level", "niveau nivel livello"),
    ("score", "scores scoring puntuacion puntaje punteggio"),
    ("points", "punkte puntos punti punten"),
    ("risk", "risiko risque riesgo rischio risico"),
    ("credit", "kredit credito crediticia creditizio krediet"),
    ("internal", "int intern interne internes interner interna interno"),
    ("external", "ext extern externe externes externer externa externo esterna esterno"),
    ("pool", "pools"),
    ("segment", "segmento"),
    ("sector", "branche sektor secteur settore"),
    ("collateral", "sicherheit garantie garantia garanzia onderpand"),
    // Who and how many
    ("obligor", "debtor debiteur deudor debitore contrepartie contraparte controparte gegenpartei tegenpartij"),
    (
        "obligors",
        "debtors counterparties firms companies issuers entities unternehmen entreprises empresas imprese bedrijven debiteurs contreparties deudores contrapartes debitori controparti debiteuren tegenpartijen",
    ),
    // These are the same in the singular and the plural.
    ("obligor obligors", "schuldner kreditnehmer"),
    ("borrower", "emprunteur prestatario acreditado kredietnemer"),
    ("borrowers", "emprunteurs prestatarios acreditados kredietnemers"),
    ("customer", "cust client kunde cliente klant"),
    ("customers", "clients kunden clientes clienti klanten"),
    ("account", "acct konto compte cuenta conto rekening"),
    ("accounts", "accts konten comptes cuentas conti rekeningen"),
    ("loan", "darlehen pret prestamo prestito lening"),
    (
        "loans",
        "facilities contracts exposures kredite vertrage prets contrats dossiers prestamos contratos operaciones prestiti contratti posizioni leningen contracten",
    ),
    ("contract", "vertrag contrat contrato contratto"),
    ("count", "counts cnt nb nbr anzahl anz zahl effectif effectifs cantidad recuento conteggio numerosita aantal"),
    ("number", "num nr nummer nombre numero"),
    ("cases", "falle fall casos casi gevallen"),
    ("id", "identifier key kennung identifiant identificador identificativo"),
    ("total", "tot gesamt summe totale totaal"),
    // Losses and exposures
    ("lgd", "verlustquote severidad"),
    ("loss", "verlust perte perdida perdita verlies"),
    ("losses", "verluste pertes perdidas perdite verliezen"),
    ("exposure", "obligo exposition encours exposicion esposizione blootstelling"),
    ("balance", "saldo solde restschuld"),
    ("amount", "amt betrag hohe montant importe monto importo ammontare bedrag"),
    ("volume", "volumen"),
    (
        "observed",
        "obs realised realized realisiert realisierte realisierter beobachtet beobachtete realise realisee observe observee \
         observes constate constatee realizada realizado observada observado observados realizzata realizzato osservata \
         osservato osservati gerealiseerd gerealiseerde waargenomen",
    ),
    ("actual", "real ist tatsachlich tatsachliche reel reelle effettiva effettivo werkelijk werkelijke"),
    (
        "predicted",
        "pred est estimate estimated prediction forecast geschatzt geschatzte schatzung prognose prognostiziert \
         prognostizierte estime estimee predite prevue estimada estimado prevista stimata stimato geschat geschatte \
         voorspeld voorspelde",
    ),
    (
        "expected",
        "erwartet erwartete erwarteter attendu attendue attendus esperada esperado esperados attesa atteso attesi verwacht verwachte",
    ),
    ("model", "modelled modeled modell modele modelo modello"),
    ("maturity", "laufzeit restlaufzeit falligkeit echeance maturite vencimiento scadenza looptijd"),
    ("sales", "umsatz ventas facturacion fatturato omzet"),
    ("rwa", "rwas rwea"),
    ("asset", "forderung actif actifs activo activos attivita activa"),
    ("prepaid", "sondertilgung prepago"),
    // Trading and valuation
    ("pnl", "pl pandl apl guv pyg"),
    ("profit", "profits gain gains gewinn gewinne ganancia ganancias beneficio profitto profitti utile utili winst"),
    ("result", "revenue ergebnis resultat resultado risultato resultaat"),
    ("var", "risikowert"),
    ("es", "cvar etl"),
    ("stressed var", "svar"),
    ("incremental var", "ivar"),
    ("marginal var", "mvar"),
    ("hypothetical", "hypo hyp hypothetisch hypothetische hypothetischer hypothetique hipotetico ipotetico"),
    ("theoretical", "theo theoretisch theoretische theoretischer theorique teorico"),
    ("desk", "desks handelstisch pupitre mesa"),
    ("book", "buch handelsbuch libro boek"),
    ("portfolio", "portefeuille cartera portafoglio"),
    ("trade", "trading handel geschaft operacion operazione transactie"),
    ("price", "preis kurs prix precio prezzo prijs koers"),
    ("value", "wert valeur valor valore waarde"),
    ("market", "mkt markt marche mercado mercato"),
    ("rate", "quote taux tasa tasso"),
    ("percent", "pct perc percentage prozent pourcentage porcentaje percentuale procent"),
    (
        "mean",
        "avg average mittel mittlere durchschnitt durchschnittliche moyen moyenne media medio promedio gemiddeld gemiddelde",
    ),
    // Time
    ("date", "dt dte datum fecha"),
    ("reporting date", "stichtag arrete peildatum"),
    ("reporting", "report bericht rapportage corte"),
    ("reference", "ref referenz referencia riferimento referentie"),
    ("period", "periode zeitraum periodo"),
    ("cohort", "kohorte cohorte coorte"),
    ("year", "yr jahr annee an ano anno ejercicio jaar"),
    ("years", "yrs jahre ans annees anos anni jaren"),
    ("quarter", "qtr quartal trimestre kwartaal"),
    ("month", "mth monat mes mese maand"),
    ("months", "mths monate mois meses mesi maanden"),
    ("day", "tag jour dia giorno dag"),
    ("days", "tage jours dias giorni dagen"),
    (
        "daily",
        "tages taglich tagliche taglicher quotidien quotidienne journalier journaliere diario diaria giornaliero giornaliera dagelijks dagelijkse",
    ),
    ("annual", "yearly jahres jahrlich annuel annuelle anual annuale annuo jaarlijks"),
    ("1", "one ein un uno een"),
    ("start", "begin beginning opening initial anfang beginn debut inicio inicial inizio iniziale"),
    ("end", "closing ende fin fine eind einde"),
    ("current", "curr aktuell aktuelle aktuelles actuel actuelle attuale corrente huidig huidige"),
    ("final", "finale finales endgultig endgultige definitif definitive definitiva definitivo definitief definitieve"),
    // Words that change a column's meaning
    (
        "limit",
        "limits lim lmt ceiling appetite tolerance grenzwert limite limiet grenze obergrenze plafond tope massimale",
    ),
    (
        "stressed",
        "stress stresstest adverse tensionado gestresst gestresster gestresste stresse stressee estres estresado estresada stressato stressata gestrest gestreste",
    ),
    (
        "breach",
        "breaches breached exception exceptions exceedance exceedances excess overshooting violation hit outlier \
         uberschreitung ausreisser verletzung depassement exceso excepcion sforamento superamento eccezione overschrijding",
    ),
    ("floor", "untergrenze mindest plancher suelo ondergrens vloer"),
    (
        "previous",
        "prior prev before already last past former earlier old lag lagged vor vorjahr vortag vormonat vorherig vorherige vorheriger \
         vorheriges fruher fruhere fruherer alt alte altes precedent precedente anterieur anterieure ancien ancienne veille \
         anterior previo previa pregresso pregressa vorig vorige eerder eerdere oud oude",
    ),
    (
        "lifetime",
        "lt life ltpd lpd multiyear mehrjahres pluriannuelle plurianual pluriennale meerjarige gesamtlaufzeit lebenszeit lebensdauer vie vida vita levensduur",
    ),
    (
        "cumulative",
        "cum cumul cumulated accumulated running ytd mtd qtd wtd ltd itd kum kumuliert kumulierte kumulierter kumuliertes \
         kumulativ cumule cumulee acumulado acumulada cumulato cumulata progressivo cumulatief cumulatieve",
    ),
    (
        "change",
        "chg diff difference move anderung veranderung differenz variation ecart cambio variacion variazione wijziging verschil",
    ),
    ("usage", "utilisation utilization auslastung consommation consumo utilizacion utilizzo benutting"),
    ("threshold", "trigger cutoff schwelle seuil umbral soglia drempel"),
    ("minimum", "min minimo minima minimale"),
    ("maximum", "max maximo maxima massimo maximale"),
    ("reason", "cause grund motif motivo reden"),
    ("type", "typ art tipo soort"),
    ("age", "alter edad eta leeftijd"),
    ("non", "not never without nicht kein ohne sans sin senza niet geen"),
    // Words that only join others
    ("of", "de du des del della dei degli di der von van"),
    ("and", "und et en"),
    ("the", "la le les el los las il het"),
    ("at", "au al bei bij op"),
    ("case", "cas caso dado momento"),
];

/// What several words stand for together, once each is in English. They apply in this order.
pub(super) const PHRASES: &[(&str, &[&str])] = &[
    ("count", &["no of", "number of", "n of"]),
    ("asof", &["as of", "as at"]),
    ("pnl", &["p l", "p and l", "p n l", "g v", "g u v", "w v", "p y g", "p g"]),
    ("", &["of", "and", "the", "at", "in", "is", "per"]),
    ("1 year", &["a 1 year"]),
    ("", &["y n", "j n"]),
    ("non default", &["no default"]),
    ("number", &["no"]),
    ("cumulative", &["year to date", "month to date", "quarter to date", "to date"]),
    ("lifetime", &["lifetime time", "multi year", "pd a maturity", "pd maturity"]),
    ("previous", &["t minus 1", "t 1", "n 1"]),
    ("lgd", &["loss given default", "loss case default", "loss default"]),
    ("ead", &["exposure default", "exposure case default"]),
    ("pd", &["probability default", "default probability", "probability d default", "p default"]),
    (
        "pnl",
        &[
            "profit loss",
            "profit losses",
            "losses profit",
            "loss profit",
            "losses y profit",
            "profit y losses",
            "profit e losses",
        ],
    ),
    ("var", &["value risk", "value a risk"]),
    ("es", &["expected shortfall", "conditional var", "c var"]),
    ("stressed var", &["s var"]),
    ("rwa", &["risk weighted assets"]),
    (
        "grade",
        &[
            "master scale",
            "scale master",
            "class risk",
            "risk class",
            "level risk",
            "risk level",
            "class merito",
            "merito credit",
        ],
    ),
    ("month", &["month end", "end month"]),
    ("quarter", &["quarter end"]),
    ("year", &["year end"]),
    ("period", &["period end"]),
];
