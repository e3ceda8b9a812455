// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef COMPONENTS_DOWNLOAD_INTERNAL_COMMON_THIRD_PARTY_DOWNLOAD_H_
#define COMPONENTS_DOWNLOAD_INTERNAL_COMMON_THIRD_PARTY_DOWNLOAD_H_

#include "services/network/public/mojom/fetch_api.mojom-shared.h"

namespace download {

class DownloadItem;
class DownloadUrlParameters;

// If `item` began as a request to a third party, makes `params`, which ask for
// more of it, one too. They would otherwise pose as the top level.
void KeepThirdPartyIsolation(const DownloadItem& item,
                             DownloadUrlParameters& params);

// A load key is never saved, so after a restart nothing would tell that `item`
// was a third party's. Returns the credentials mode to save in its place.
network::mojom::CredentialsMode GetCredentialsModeToSave(
    const DownloadItem& item);

// Called when `item` is read back with the credentials mode `saved`.
void RestoreCredentialsMode(DownloadItem& item,
                            network::mojom::CredentialsMode saved);

}  // namespace download

#endif  // COMPONENTS_DOWNLOAD_INTERNAL_COMMON_THIRD_PARTY_DOWNLOAD_H_
