// Package tuned holds the constants that shape the statistics, and that no derivation gives.
// `make calibrate` varies each one on randomly drawn diseases, and prints what that
// does to the measure named in its comment.
//
// Tolerances, sample sizes, numerical guards and the thresholds that define a term stay with their code.
package tuned

// The choice of λ.
const (
	// SmoothingBoost multiplies the λ of A and D. The marginal likelihood aims at
	// the counts, and a density's own error is least at a larger λ. Measure: error.
	SmoothingBoost = 1.6
	// LookAhead is the multiple of λ at which a second, smoother optimum is sought. Measure: error.
	LookAhead = 20.0
	// PeakEvidence is the lead in log-likelihood at which a gamma density is
	// believed over the smoothed kernel. Measure: error.
	PeakEvidence = 1.5
	// PeakEvidencePerCV2 raises that lead with the durations' squared coefficient of variation,
	// since one person can make a peak that the average lacks. Measure: error.
	PeakEvidencePerCV2 = 3.0
	// TrustedCounts is the most counts that the fit of I takes at face value. Its design
	// rests on D and on whole steps, whose errors more counts do not shrink. Measure: error.
	TrustedCounts = 3e5
)

// The dispersion.
const (
	// PearsonOffset is added to each mean in Pearson's statistic. Without it the empty rows after
	// an outbreak dilute the dispersion, and one stray case among them swamps it. Measure: error.
	PearsonOffset = 0.1
	// DispersionPriorRows is the weight, in rows, of the dispersion that the model expects. Measure: error.
	DispersionPriorRows = 2.0
)

// The choice of lags.
const (
	// TailKept is the share of its tail that a shortened kernel keeps in the likelihood-ratio
	// test, which limits what one stray count can claim. Measure: lags.
	TailKept = 0.05
	// LagDispersionRange bounds that test's dispersion, and its inverse. Past it the
	// dispersion measures the merging of steps, not chance. Measure: lags.
	LagDispersionRange = 10.0
	// LagMargin is the share added to the last lag that the counts show. Measure: lags.
	LagMargin = 0.25
	// LagDeviations is the fewest standard deviations from a kernel's mean to its last lag. Measure: lags.
	LagDeviations = 4.5
	// UnrecoveredMargin is the share added when many cases have yet to recover,
	// as theirs are the long durations. Measure: lags.
	UnrecoveredMargin = 0.5
	// InfectionsOnlyMargin is the share added without recoveries, as infections show less of a tail. Measure: lags.
	InfectionsOnlyMargin = 1.0 / 3
)

// The intervals. The priors are of the smooth laws that they rest on, and matter only where counts are few.
const (
	// PriorSDOfScale is the deviation of log R0 and of the log of the lags' scale, about the fitted kernel's. Measure: intervals.
	PriorSDOfScale = 1.0
	// PriorSigma is the median spread σ of a log duration. It is 1 for an exponential law. Measure: intervals.
	PriorSigma = 0.65
	// PriorSigmaOfProfile is the same for the generation interval when all durations are equal. Measure: intervals.
	PriorSigmaOfProfile = 0.45
	// PriorSDOfSigma is the deviation of log σ. Measure: intervals.
	PriorSDOfSigma = 0.5
	// PriorOnset is the mean σ·Q of the generation interval: 1 for a constant profile, and 1/a for beta(a, b). Measure: intervals.
	PriorOnset = 0.65
	// PriorQ is the mean shape Q of a duration, which is 0 for a lognormal law, σ for a gamma and 1 for a Weibull. Measure: intervals.
	PriorQ = 0.4
	// PriorSDOfQ is the deviation of Q. Measure: intervals.
	PriorSDOfQ = 0.6
	// PriorSDOfBends is the deviation of the two terms that bend a law out of its family. Measure: intervals.
	PriorSDOfBends = 0.25
	// LawError is the relative error of a law's mean that no number of counts removes. Measure: intervals.
	LawError = 0.001
	// CutOffSelection is the share of the full selection on taking off that is expected in outbreaks
	// that were cut off, and its error. Measure: intervals.
	CutOffSelection = 0.4
	// PriorSDOfLogOdds is the deviation, about 0, of the log odds that a case ever recovers, where not all do. Measure: intervals.
	PriorSDOfLogOdds = 2.0
	// FilterError is the relative error in the durations' CV² that stands for the filter's being exact
	// only for the SIR model. Measure: intervals.
	FilterError = 0.3
	// MostSmallSampleError caps the relative errors that more outbreaks do not shrink. Measure: intervals.
	MostSmallSampleError = 0.06
	// PeopleOfMean is that error of the mean generation time, in people for each outbreak. Measure: intervals.
	PeopleOfMean = 2.0
)

// The bands.
const (
	// RoomOfA is how far A may move within its mean lag, as a share of its height, under the
	// firmest prior that a band rests on. Measure: bands.
	RoomOfA = 0.7
	// RoomOfDuration is the same for D and B, which the counts pin down better. Measure: bands.
	RoomOfDuration = 0.3
	// RoomOfProfile is how far neighbouring cells of I may differ, as a share of their mean. Measure: bands.
	RoomOfProfile = 0.5
	// BandReach is how many effective degrees of freedom the errors of A are averaged over, on each side. Measure: bands.
	BandReach = 2.0
	// MisplacedShare is the share of missed and false reports that the correction for
	// them leaves on the wrong step. Measure: bands.
	MisplacedShare = 1.0 / 7
)

// The warnings.
const (
	// PoorFitExcess is the share by which a dispersion may pass the model's own, beyond chance. Measure: warnings.
	PoorFitExcess = 0.35
	// PrevalenceDispersion is the model's own dispersion for B. It averages under 1, but
	// the residuals run together, so that chance is wide. Measure: warnings.
	PrevalenceDispersion = 6.0
)

// The delay to a second event that only some cases reach. The priors are stated as for changing transmission, below.
const (
	// DelayDays is the prior's mean delay, in days, or in rows where those are finer. Measure: delay.
	DelayDays = 10.0
	// DelayDaysSD is the deviation of its logarithm. Measure: delay.
	DelayDaysSD = 1.0
	// DelayCV is the delay's deviation over its mean. Measure: delay.
	DelayCV = 0.55
	// ShareSD is the deviation of the log of an outbreak's first share, about the overall one. Measure: delay.
	ShareSD = 1.0
	// ShareChangeSD is the deviation of a change in the log of the share. Measure: delay.
	ShareChangeSD = 0.8
	// OddsOfShareChange is the odds that the share has a change at all, besides its drift. Measure: delay.
	OddsOfShareChange = 1.0
	// ShareDrift is the deviation of its smooth drift. Measure: delay.
	ShareDrift = 0.7
	// ShareDriftRows is its length, where the series is as long. Measure: delay.
	ShareDriftRows = 100.0
	// ShareDriftSD is the deviation of the logarithm of either. It is small, as one wave cannot show that there is no drift. Measure: delay.
	ShareDriftSD = 0.4
	// RoughShareDrift is how far it walks at random over the whole series. Measure: delay.
	RoughShareDrift = 0.15
	// HalfSharedDrift is the degrees of freedom of an outbreak's drift at which that causes half the variance of the mean delay. Measure: delay.
	HalfSharedDrift = 0.15
	// DelayError is the relative error of the mean delay that more data do not shrink. Measure: delay.
	DelayError = 0.06
	// ShapeEvidence is the lead in log-likelihood, beyond its degrees of freedom, at which a free D is believed over the gamma law. Measure: delay.
	ShapeEvidence = 4.0
	// RoomOfNoisyDelay replaces RoomOfDuration under an allowance for noise, which leaves the counts little to say of D's peak. Measure: delay.
	RoomOfNoisyDelay = 1.2
	// ShareError is the share's relative error that more data do not shrink. Measure: delay.
	ShareError = 0.03
)

// Changing transmission. The priors are lognormal, and each has its median and the deviation of its logarithm.
const (
	// GenerationDays is the prior's mean generation time, in days, or in rows where those are finer.
	// Those of acute infections run from under 2 days to about 25. Measure: changing.
	GenerationDays = 6.0
	// GenerationDaysSD is the deviation of its logarithm. Measure: changing.
	GenerationDaysSD = 1.0
	// GenerationCV is the generation interval's deviation over its mean. Measure: changing.
	GenerationCV = 0.45
	// GenerationCVSD is the deviation of its logarithm. Measure: changing.
	GenerationCVSD = 0.4
	// FirstR is R at an outbreak's start. Measure: changing.
	FirstR = 1.65
	// FirstRSD is the deviation of its logarithm. Measure: changing.
	FirstRSD = 0.8
	// ChangeSD is the deviation of a change in log R. Measure: changing.
	ChangeSD = 1.6
	// OddsOfChange is the odds that R has a change at all, besides its drift. Measure: changing.
	OddsOfChange = 2.3
	// ChanceOfAnother is the chance that a change is followed by one more. Measure: changing.
	ChanceOfAnother = 0.4
	// SmoothDrift is the deviation of the smooth drift in log R. Measure: changing.
	SmoothDrift = 0.2
	// SmoothDriftBesideKernel is the same where the generation time is also sought. A smooth
	// drift can pass for the echo of a burst, so the counts must then call for it. Measure: changing.
	SmoothDriftBesideKernel = 0.02
	// SmoothDriftLength is its length, as a share of the series. Measure: changing.
	SmoothDriftLength = 0.2
	// RoughDrift is how far log R walks at random over the whole series. Measure: changing.
	RoughDrift = 0.3
	// DriftSD is the deviation of the logarithm of either drift's size. Measure: changing.
	DriftSD = 1.2
	// InverseK is 1/k, for superspreading. Measure: changing.
	InverseK = 0.5
	// Noise is the variance of a count's logarithm from errors of reporting, and twice that from bursts. Measure: changing.
	Noise = 0.01
	// Clumping is the variance over the mean that cases which are reported together add. Measure: changing.
	Clumping = 0.05
	// Background is the cases in a row that have no known source. Measure: changing.
	Background = 0.001
	// VarianceSD is the deviation of the logarithm of each of the last four. Measure: changing.
	VarianceSD = 1.5
	// GenerationError is the relative error of the mean generation time that more data do not shrink. Measure: changing.
	GenerationError = 0.1
	// DriftBias is the error in the slope of the log evidence against the log of that mean,
	// for each degree of freedom that the smooth drift uses. Measure: changing.
	DriftBias = 0.3
	// WalkBias is the same for the random walk, and for superspreading. Measure: changing.
	WalkBias = 0.1
	// FirstRError is the relative error of R0 that more outbreaks do not shrink. Measure: changing.
	FirstRError = 0.1
	// RtError is the same for R(t), and twice that times log R stands for the error of a given generation time. Measure: changing.
	RtError = 0.02
	// OddsForChanging is the prior odds of changing against constant transmission where next to nobody was
	// infected. Where half or more were, it is the odds for constant. Measure: changing.
	OddsForChanging = 5.0
)

// Forecasts. The priors of a drift's size and length are lognormal about the value given.
const (
	// ForecastGenerations is how many of the last generations a forecast of infections rests on. Measure: forecast.
	ForecastGenerations = 32.0
	// FadingSD is the deviation about 0 of a log R that drifts. Measure: forecast.
	FadingSD = 0.25
	// FadingGenerations is that drift's length, over which growth fades. Measure: forecast.
	FadingGenerations = 4.5
	// RoughFading is how far such a log R walks at random in a generation. Measure: forecast.
	RoughFading = 0.1
	// OddsOfSteady is the odds that R does not drift, and moves only by changes. Measure: forecast.
	OddsOfSteady = 1.0
	// UnseenChanges is added to the changes that followed a steady R's first, to give the rate of those to come. Measure: forecast.
	UnseenChanges = 0.1
	// CheckedGrowth is the typical further growth, in the log of the cases, at which control or behaviour stops it. Measure: forecast.
	CheckedGrowth = 1.5
	// Uncontrolled is the chance that nothing does. Measure: forecast.
	Uncontrolled = 0.1
	// GrowthSoFar is the share of the last four generations' growth that counts towards that. Measure: forecast.
	GrowthSoFar = 0.5
	// MostGrowthSoFar bounds that growth, as the first cases of a series also show the start of testing. Measure: forecast.
	MostGrowthSoFar = 2.0
	// CheckedFall is how far below 0 the log of R then lies, as it does after a change to come. Measure: forecast.
	CheckedFall = 0.1
	// CheckedSD is its deviation. Measure: forecast.
	CheckedSD = 0.25
	// Restlessness is the deviation of the log of the drift's size to come, over its size so far. Measure: forecast.
	Restlessness = 0.35
	// WeekdaySD is the deviation of the log of a weekday's factor, beyond what the counts show without a model. Measure: forecast.
	WeekdaySD = 0.2
	// DriftBesideWeekdays is the deviation of the drift in log R under which that is found. Measure: forecast.
	DriftBesideWeekdays = 0.5
	// ForecastDays is how many of the last days a forecast of second events rests on. Measure: forecast.
	ForecastDays = 180.0
	// OddsOfFixedShare is the odds that their share of the cases does not drift. Measure: forecast.
	OddsOfFixedShare = 0.3
	// ComingShareDrift is the deviation of the smooth drift in the log of their share. Measure: forecast.
	ComingShareDrift = 0.8
	// ComingShareDays is that drift's length. Measure: forecast.
	ComingShareDays = 150.0
	// RoughComingShare is how far the log of the share walks at random in a month. Measure: forecast.
	RoughComingShare = 0.1
	// OddsThatAllRecover is the odds of that, where the counts cannot tell and are not known to be deaths. Measure: forecast.
	OddsThatAllRecover = 4.0
	// HazardPowerSD is the deviation of the power of age by which their hazard may be wrong, while none has recovered. Measure: forecast.
	HazardPowerSD = 0.7
	// PaceDrift is the least that the log of the hazard of recovery walks at random in a mean duration, where all recover. Measure: forecast.
	PaceDrift = 0.05
)
