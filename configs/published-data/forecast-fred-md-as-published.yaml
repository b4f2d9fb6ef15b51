# The right panel of Figure 3.2 of Zhang (2024): three targets from FRED-MD alone, with the paper's transform codes and
# its rule for gaps. The paper's sample runs to 2022-02. docs/published-findings.md compares the two.
command: forecast
panel: ../../data/downloads/fredmd_current_2019.csv
transform_code: [
  FEDFUNDS=1, M1SL=5, M2SL=5, AMBSL=5, TOTRESNS=5, BUSLOANS=5, REALLN=5, NONREVSL=5, WPSFD49207=5, WPSFD49502=5,
  WPSID61=5, WPSID62=5, OILPRICEx=5, PPICMM=5, CPIAUCSL=5, CPIAPPSL=5, CPITRNSL=5, CPIMEDSL=5, CUSR0000SAC=5,
  CUSR0000SAD=5, CUSR0000SAS=5, CPIULFSL=5, CUSR0000SA0L2=5, CUSR0000SA0L5=5, PCEPI=5, DDURRG3M086SBEA=5,
  DNDGRG3M086SBEA=5, DSERRG3M086SBEA=5, CES0600000008=5, CES2000000008=5, CES3000000008=5, DTCOLNVHFNM=5, DTCTHFNM=5,
  INVEST=5,
]
start: 1993-02
max_missing: 0.1
forward_fill: true

target: [CPIAUCSL, INDPRO, UNRATE]
one_at_a_time: true
horizon: 3
cumulate: true
select: [50, 100]   # the paper tries 50 to 300, and these data have about 125 series
backtest: true
window: 240
